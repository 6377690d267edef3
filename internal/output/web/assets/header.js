// The head of a run: its name, its status and its totals.

import { h } from "./dom.js";
import { bytes, compact, duration, plural, rate, whole } from "./format.js";
import { algorithmTraffic } from "./model.js";

const STATUSES = {
  running: "◐ solving", converged: "✓ converged", iteration_limit: "■ iteration limit", interrupted: "■ interrupted",
  inaccurate: "■ inaccurate", degraded: "■ degraded", offline: "✕ disconnected",
};

export const statusTag = (status, reason) => h("span.status", { class: status, role: "status", title: reason }, STATUSES[status] ?? status);

export const methodOf = ({ settings }) => `${settings.method === "nmaxmin" ? "N-MaxMin" : settings.method}, ${settings.profile} profile` +
  (settings.fairness === "lexicographic" ? ", lexicographic" : "");

/** The ways of sending that differ from the paper's. */
export const modesOf = ({ settings }) => [settings.exchange === "sparse" && "sparse", settings.delivery === "best-effort" && "best-effort"].filter(Boolean);

export function header(run, offline) {
  const { state } = run;
  const traffic = algorithmTraffic(state);
  const total = (name, label, value, unit, hint) =>
    h("div.total", { title: hint }, h("span.note", {}, label), h("span", {}, h("b", { "data-total": name }, value), unit && h("small", {}, unit)));
  const size = [plural(run.nodes.length, "node"), plural(run.commodity_count, "commodity", "commodities")];
  return [
    h("div.title", {},
      h("div", {}, h("span.brand", {}, "ranflow"), h("h1", {}, run.name), offline ? statusTag("offline") : statusTag(state.status, state.stop_reason)),
      h("p.note", {}, [...size, methodOf(state), ...modesOf(state)].join(" · "))),
    total("rate", state.time_sharing ? "Rate under time sharing" : "Verified minimum rate", rate(state.min_rate), run.unit, "The least rate per unit of weight"),
    state.upper_bound != null && total("bound", "Upper bound", rate(state.upper_bound)),
    state.spread && total("total", "Total rate", rate(state.total_rate), `in ${plural(state.levels?.length ?? 0, "level")}`, run.unit),
    total("iterations", "Iterations", whole(state.iterations.inner), `in ${plural(state.iterations.outer, "round")}`),
    total("messages", "Messages", compact(traffic.messages), bytes(traffic.bytes), `${whole(traffic.messages)} of the six kinds`),
    total("time", "Solving time", duration(state.solving_seconds)),
    state.time && total("simulated", "Simulated time", duration(state.time.seconds)),
    state.time?.availability != null && total("availability", "Availability", `${(Math.floor(1e5 * state.time.availability) / 1e3).toFixed(3)}%`),
    themeButton(),
  ];
}

function themeButton() {
  const { dataset } = document.documentElement;
  const onclick = () => {
    const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = dark ? "light" : "dark";
  };
  return h("button.quiet", { title: "Light or dark", "aria-label": "Switch between light and dark", onclick }, "◑");
}
