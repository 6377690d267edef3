// The table of epochs: what each fault cost, and what it took to recover.

import { h } from "./dom.js";
import { compact, duration, plural, rate, whole } from "./format.js";

const MOST_ROWS = 500;

const RATES = {
  "Rate before": (epoch) => h("td", {}, rate(epoch.epoch > 0 ? epoch.rate_before : null)),
  "At the fault": (epoch) => h("td", {}, rate(epoch.epoch > 0 ? epoch.rate_at_fault : null)),
  After: (epoch) => h("td", {}, h("b", {}, rate(epoch.rate_after))),
};

const BY_ITERATION = {
  Attempts: ({ attempts }) => h("td", { title: attempts?.map(({ kind }) => kind).join(", ") }, whole(attempts?.length)),
  Iterations: (epoch) => h("td", {}, whole(epoch.iterations)),
  "To 99%": (epoch) => h("td", {}, whole(epoch.iterations_to_99_percent)),
  Messages: (epoch) => h("td", { title: whole(epoch.messages) }, compact(epoch.messages)),
  Time: (epoch) => h("td", {}, duration(epoch.seconds)),
};

const BY_TIME = {
  Began: (epoch) => h("td", {}, duration(epoch.simulated_start)),
  Hit: (epoch) => h("td", { title: "Commodities that lost rate" }, whole(epoch.commodities_hit)),
  Outage: (epoch) => h("td", {}, duration(epoch.outage_seconds || null)),
  "To 99%": (epoch) => h("td", {}, duration(epoch.simulated_seconds_to_99_percent)),
  "To the end": (epoch) => h("td", {}, duration(epoch.simulated_seconds)),
};

/** Newest first. Choosing a row calls zoom with its iterations, or if timed its seconds, or with null if it is chosen already. */
export function epochTable(run, range, zoom, timed) {
  const { epochs, status } = run.state;
  const columns = { ...RATES, ...(timed ? BY_TIME : BY_ITERATION) };
  const row = (epoch) => {
    const [start, length] = timed ? [epoch.simulated_start, Math.max(1e-3, epoch.simulated_seconds)] : [epoch.start, Math.max(1, epoch.iterations)];
    const own = [start, start + length];
    const chosen = range?.[0] === own[0] && range[1] === own[1];
    const unfinished = epoch === epochs.at(-1) && status === "running" ? "solving" : "cut short";
    const cause = epoch.causes.join(", ") || (epoch.epoch > 0 ? "resumed" : "start");
    return h("tr", { class: chosen && "chosen", "data-epoch": epoch.epoch, onclick: () => zoom(chosen ? null : own) },
      h("td", {}, h("button.number", { "aria-pressed": String(chosen), title: "Zoom the charts to this epoch" }, epoch.epoch)),
      h("td.text", { title: cause }, cause,
        !epoch.converged && h("span.tag", {}, unfinished),
        epoch.unreachable > 0 && h("span.tag.bad", {}, `${whole(epoch.unreachable)} unreachable`)),
      Object.entries(columns).map(([heading, cell]) => {
        const { props, children } = cell(epoch);
        return h("td", { ...props, "data-heading": heading }, children);
      }));
  };
  return [
    h("table", {},
      h("thead", {}, h("tr", {}, h("th", {}, "Epoch"), h("th.text", {}, "Began with"), Object.keys(columns).map((text) => h("th", {}, text)))),
      h("tbody", {}, epochs.slice(-MOST_ROWS).reverse().map(row))),
    epochs.length > MOST_ROWS && h("p.note", {}, `result.json holds the ${plural(epochs.length - MOST_ROWS, "earlier epoch")}.`),
  ];
}
