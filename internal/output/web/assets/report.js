// The report: the runs in the file's own data, compared if there are several, and one at a time in full.

import { hatches } from "./chart.js";
import { compare } from "./comparison.js";
import { Dashboard } from "./dashboard.js";
import { h, mount, render } from "./dom.js";
import { Run } from "./model.js";

const runs = JSON.parse(document.getElementById("runs").textContent).map(({ label, topology, state, plan }) => {
  const run = new Run({ ...topology, label });
  run.setState(state);
  run.setPlan(plan);
  return run;
});
document.title = `${[...new Set(runs.map((run) => run.name))].join(", ")} · ranflow report`;

render(mount(document.body, "div"), hatches());
if (runs.length > 1) compare(document.body, runs);
const tabs = runs.length > 1 && mount(document.body, "nav.tabs", { "aria-label": "Run to show in full" });
let dashboard;
show(runs[0]);

function show(shown) {
  // The new one comes first, so that the page keeps its height and does not scroll.
  const previous = dashboard;
  dashboard = new Dashboard(document.body, shown, null);
  previous?.remove();
  if (tabs) render(tabs, runs.map((run) => h("button", { "aria-pressed": String(run === shown), onclick: () => show(run) }, run.label)));
}
