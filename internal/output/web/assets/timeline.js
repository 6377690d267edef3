// The charts of a run in simulated time: what the network carried, and what was sent meanwhile.

import { Chart } from "./chart.js";
import { MESSAGES } from "./charts.js";

/** The steps of a column of the timeline, to the end of the run. */
export function carriedSteps({ time }, column) {
  return [...time.carried.map((moment) => [moment.simulated_seconds, moment[column]]), [time.seconds, time.carried.at(-1)[column]]];
}

export class TimeCharts {
  constructor(parent, zoom) {
    [this.rate, this.total, this.messages] = ["carried", "total", "traffic"].map((name) => new Chart(parent, name, zoom));
  }

  /** range is in seconds, or null for the whole run. */
  show(run, range) {
    const { state } = run;
    const { time } = state;
    const common = { xName: "simulated second", continuous: true, x: range ?? [0, time.seconds || 1], marks: marks(state) };
    const steps = (name, column, style) => ({ name, style, points: carriedSteps(state, column), steps: true });
    this.rate.show({
      ...common, title: "Minimum rate carried", unit: run.unit, note: "by simulated second", series: [steps("plan in force", "min_rate", "line first bold")],
    });
    this.total.show({
      ...common, title: "Total rate carried", unit: run.unit,
      series: [steps("all commodities", "total_rate", "line third bold"), { ...steps("unserved", "unserved", "line second"), unplotted: true }],
    });
    this.messages.show({
      ...common, title: "Messages per second", note: "mean of each kind", stacked: true,
      series: MESSAGES.filter((kind) => time.sent[kind]?.some(Boolean))
        .map((kind) => ({ name: kind.replace("_", " "), style: `area ${kind}`, points: time.until.map((x, i) => [x, time.sent[kind][i]]) })),
    });
  }
}

function marks({ events, epochs }) {
  const begun = new Map(epochs.filter(({ epoch }) => epoch > 0).map(({ simulated_start: start, epoch }) => [start, epoch]));
  return [...Map.groupBy(events, (event) => event.seconds)].map(([x, together]) => ({
    x, label: begun.get(x) ?? "~", hint: together.map((event) => `${event.text} (${event.origin})`).join("\n"),
  }));
}
