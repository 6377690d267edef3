// Several runs side by side: a column for each, and their rates on common axes.

import { Chart } from "./chart.js";
import { h, mount, render } from "./dom.js";
import { bytes, duration, rate, whole } from "./format.js";
import { methodOf, modesOf, statusTag } from "./header.js";
import { stroke } from "./marks.js";
import { algorithmTraffic } from "./model.js";
import { carriedSteps } from "./timeline.js";

const COLOURS = ["first", "second", "third", "fourth", "fifth"];
const DASHES = ["", "dashed", "dotted", "dash-dotted"];
const styleOf = (i) => `line bold ${COLOURS[i % COLOURS.length]} ${DASHES[i % DASHES.length]}`;

const ROWS = [
  ["Scenario", (run) => run.name],
  ["Method", (run) => [methodOf(run.state), ...modesOf(run.state)].join(", ")],
  ["Seed", (run) => run.state.settings.seed],
  ["Status", (run) => statusTag(run.state.status)],
  ["Minimum rate", (run) => h("b", {}, `${rate(run.state.min_rate)} ${run.unit}`, run.state.time_sharing && " (time sharing)")],
  ["Iterations", (run) => whole(run.state.iterations.inner)],
  ["Rounds", (run) => whole(run.state.iterations.outer)],
  ["Messages", (run) => whole(algorithmTraffic(run.state).messages)],
  ["Bytes", (run) => bytes(algorithmTraffic(run.state).bytes)],
  ["Solving time", (run) => duration(run.state.solving_seconds)],
  ["Simulated time", (run) => duration(run.state.time?.seconds)],
];

export function compare(parent, runs) {
  const section = mount(parent, "section.comparison", { "aria-label": "Comparison" });
  render(mount(section, "div.card.runs"), h("table", {},
    h("thead", {}, h("tr", {}, h("th.text", {}, "Run"), runs.map((run, i) => h("th", {}, stroke(styleOf(i)), run.label)))),
    h("tbody", {}, ROWS.map(([name, cell]) => h("tr", {}, h("th.text", { scope: "row" }, name), runs.map((run) => h("td", {}, cell(run))))))));

  const [{ unit, unit_bits: bits }] = runs;
  const timed = runs.every((run) => run.state.time?.seconds > 0) ? [["time", "simulated second"]] : [];
  for (const [column, xName] of [["sent", "messages sent"], ["iteration", "iteration"], ...timed]) {
    const continuous = column === "time";
    const series = runs.map((run, i) => ({
      name: run.label, style: styleOf(i), steps: true,
      points: (continuous ? carriedSteps(run.state, "min_rate") : run.verifiedSteps(column)).map(([x, y]) => [x, (y * run.unit_bits) / bits]),
    }));
    const xs = series.flatMap(({ points }) => points.map(([x]) => x)).filter((x) => x > 0).sort((a, b) => a - b);
    const x = [xs[0] ?? 1, xs.at(-1) ?? 10];
    // A run that needed no iteration is a level line.
    for (const { points } of series) if (points.at(-1)[0] === 0) points.push([x[1], points.at(-1)[1]]);
    const chart = new Chart(mount(section, "div.card"), `by-${column}`);
    chart.show({ title: "Verified minimum rate", unit, note: `by ${xName}`, xName, x, continuous, logX: true, series });
  }
}
