// The live page.

import { hatches } from "./chart.js";
import { connect } from "./connection.js";
import { Controls } from "./controls.js";
import { Dashboard } from "./dashboard.js";
import { h, mount, render } from "./dom.js";
import { extendsTopology, Run } from "./model.js";
import { paced } from "./pacing.js";

render(mount(document.body, "div"), hatches());
const notices = mount(document.body, "div.notices", { role: "alert" });
const controls = new Controls(inject, () => dashboard.update());

let run, dashboard, topologyText;
let lostAt = null;
let refusal = null;
let fetchingPlan = false;

const states = paced((state) => {
  run.setState(state);
  dashboard ??= new Dashboard(document.body, run, controls);
  dashboard.update();
  followPlan();
});

connect("api/v1/stream", {
  // The same network after a break keeps the selection and the zoom.
  topology(text) {
    if (text === topologyText) return;
    if (run && extendsTopology(JSON.parse(text), JSON.parse(topologyText))) return run.grow(JSON.parse((topologyText = text)));
    states.cancel();
    dashboard?.remove();
    [topologyText, run, dashboard] = [text, new Run(JSON.parse(text)), null];
    document.title = `${run.name} · ranflow`;
  },
  state(text) {
    states.offer(JSON.parse(text), !dashboard);
    setLost(null);
  },
  alive() {
    if (!dashboard) setLost(null);
    else followPlan();
  },
  lost: () => setLost(lostAt ?? new Date()),
});
showNotices();

function setLost(time) {
  lostAt = time;
  controls.enabled = !time;
  if (dashboard && dashboard.offline !== Boolean(time)) {
    dashboard.offline = Boolean(time);
    dashboard.update();
  }
  showNotices();
}

function showNotices() {
  render(notices,
    lostAt && h("p.bad", { "data-notice": "lost" }, `No answer from the coordinator since ${lostAt.toLocaleTimeString()}. Reconnecting…`),
    !lostAt && !dashboard && h("p", { "data-notice": "waiting" }, "Waiting for the run to begin…"),
    refusal && h("p.bad", { "data-notice": "refused" }, refusal, h("button.quiet", { "aria-label": "Dismiss", onclick: () => refuse(null) }, "×")));
}

function refuse(reason) {
  refusal = reason;
  showNotices();
}

// Paths are the costly part, so they are fetched apart, and only when the state names another plan.
async function followPlan() {
  const target = run;
  if (fetchingPlan || target.plan === target.state.plan) return;
  fetchingPlan = true;
  try {
    const response = await fetch("api/v1/plan", { headers: target.plan ? { "If-None-Match": `"${target.plan}"` } : {} });
    if (response.status !== 200) return;
    const plan = await response.json();
    // It may use links of which the stream has yet to tell.
    if (plan.some(({ paths }) => paths.some(({ arcs }) => arcs.some((i) => i >= target.arcs.length)))) return;
    target.setPlan(plan);
    target.plan = response.headers.get("ETag").match(/"(.*)"/)[1];
    dashboard?.planChanged();
  } catch {
    // The stream reports a lost coordinator, and its next event tries again.
  } finally {
    fetchingPlan = false;
  }
}

async function inject(events) {
  try {
    const response = await fetch("api/v1/events", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(events) });
    refuse(response.ok ? null : `Not applied: ${await response.text()}`);
  } catch {
    refuse("The coordinator did not answer, so the fault may not have been applied.");
  }
}
