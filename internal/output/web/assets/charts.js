// The charts of a run: its rate, its residuals and its messages, and under lexicographic fairness the spread of its rates.

import { Chart } from "./chart.js";

const RESIDUALS = [["primal", "line first"], ["dual", "line second dashed"], ["power", "line third dotted"]];

// From the bottom of the stack. A report is solid, and the update that answers it hatched.
export const MESSAGES = ["rate_report", "rate_update", "flow_report", "flow_update", "precoder_report", "precoder_update", "retransmit", "control"];

// Early estimates and bounds can be far above any plan, and would flatten the rest.
const HEADROOM = 1.25;

// Values that span more than this factor get a logarithmic axis.
const WIDE = 30;

export class RunCharts {
  constructor(parent, zoom) {
    this.rate = new Chart(parent, "rate", zoom);
    this.spread = new Chart(parent, "spread", () => {});
    this.residuals = new Chart(parent, "residuals", zoom);
    this.messages = new Chart(parent, "messages", zoom);
  }

  /** range is [first, last] iteration, or null for the whole run. */
  show(run, range) {
    const { state } = run;
    const common = { xName: "iteration", x: range ?? [0, Math.max(1, state.iterations.inner)], marks: marks(state), bands: bands(state) };
    const known = (series) => series.filter(({ points }) => points.length);

    const verified = run.verifiedSteps();
    const levels = levelSteps(state);
    const ceiling = HEADROOM * [...verified, ...levels].reduce((most, [, rate]) => Math.max(most, rate), state.upper_bound ?? 0) || Infinity;
    this.rate.show({
      ...common, title: levels.length ? "Levels" : "Minimum rate", unit: run.unit, note: "by iteration",
      logY: isWide([state.min_rate, ...levels.map(([, rate]) => rate)]),
      series: known([
        { name: "verified", style: "line first bold", points: verified, steps: true },
        { name: "level", style: "line third bold", points: levels, steps: true },
        { name: "estimate", style: "line second thin", points: run.series("estimate"), ceiling },
        { name: "upper bound", style: "line third dashed", points: run.series("upper_bound"), steps: true, ceiling },
      ]),
    });
    this.#showSpread(run);
    this.residuals.show({
      ...common, title: "Residuals", logY: true,
      series: known(RESIDUALS.map(([name, style]) => ({ name, style, points: run.series(`${name}_residual`) }))),
    });
    const usualPeak = peakWithoutBursts(state.history);
    this.messages.show({
      ...common, title: "Messages per iteration", note: "mean of each kind", stacked: true,
      series: MESSAGES.filter((kind) => state.history[kind].some(Boolean))
        .map((kind) => ({ name: kind.replace("_", " "), style: `area ${kind}`, points: run.series(kind), ceiling: usualPeak })),
    });
  }

  #showSpread({ state: { spread }, unit }) {
    this.spread.element.hidden = !spread;
    if (!spread) return;
    // A commodity is a step one wide, which ends at its rank.
    const points = spread.rank.map((rank, i) => [spread.rank[i - 1] ?? 0, spread.rate[i]]);
    const count = spread.rank.at(-1) ?? 1;
    this.spread.show({
      title: "Rates", unit, note: "by commodity, lowest first", xName: "commodity", x: [0, count], logY: isWide(spread.rate),
      series: [{ name: "rate", style: "line first bold", points: [...points, [count, spread.rate.at(-1) ?? 0]], steps: true }],
    });
  }
}

function isWide(values) {
  const positive = values.filter((value) => value > 0);
  return Math.max(...positive) > WIDE * Math.min(...positive);
}

// The level that was reached last, as steps. Each epoch starts again from its lowest rate.
function levelSteps({ epochs, settings }) {
  if (settings.fairness !== "lexicographic") return [];
  const points = [];
  for (const { start, attempts = [], rate_at_fault: kept } of epochs) {
    if (points.length) points.push([start, kept]);
    let [end, best] = [start, kept];
    for (const { kind, iterations, rate } of attempts) {
      end += iterations;
      if (rate == null) continue;
      best = Math.max(best, rate);
      if (kind === "level") points.push([end, rate]);
      else if (points.length) points.push([end, best]);
    }
  }
  return points;
}

// Control messages come in bursts, at the ends of batches. The axis allows only for their usual level.
function peakWithoutBursts(history) {
  const usualControl = history.control.toSorted((a, b) => a - b)[history.control.length >> 1];
  const totals = history.control.map((control, i) => MESSAGES.reduce((total, kind) => total + history[kind][i], usualControl - control));
  return 1.1 * Math.max(0, ...totals);
}

// A mark bears the number of the epoch that it began. An impairment begins none.
function marks({ events, epochs }) {
  const begun = new Map(epochs.filter(({ epoch }) => epoch > 0).map(({ start, epoch }) => [start, epoch]));
  return [...Map.groupBy(events, (event) => event.iteration)].map(([x, together]) => ({
    x, label: begun.get(x) ?? "~", hint: together.map((event) => `${event.text} (${event.origin})`).join("\n"),
  }));
}

// Every attempt after an epoch's first gets a band. The estimate falls there on purpose, and the verified rate holds.
function bands({ epochs }) {
  return epochs.flatMap(({ start, attempts = [] }) => attempts.map(({ kind, iterations }, number) => {
    start += iterations;
    return { from: start - iterations, to: start, label: kind, number };
  }).slice(1));
}
