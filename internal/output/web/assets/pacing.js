// The browser often shares its machine with the solver, so routine progress is drawn only as often as is cheap.

import { takeDrawingMs } from "./dom.js";

// Layout and painting cost about four times what the scripts do, so this leaves the page some 3% of a core.
const REST_PER_SCRIPT = 150;
const LONGEST_REST_MS = 4000;

/** `offer` takes every state, and shows at once one that is urgent or brings a fault, an epoch or a new status. */
export function paced(show) {
  let [shownAt, shownNews, restMs, timer] = [-Infinity, null, null, null];
  const pass = (state, news) => {
    [shownAt, shownNews, restMs] = [performance.now(), news, null];
    takeDrawingMs();
    show(state);
  };
  const offer = (state, urgent) => {
    clearTimeout(timer);
    const news = [state.status, state.epochs.length, state.events.length].join();
    restMs ??= Math.min(LONGEST_REST_MS, REST_PER_SCRIPT * takeDrawingMs());
    if (urgent || news !== shownNews || state.status !== "running") pass(state, news);
    else timer = setTimeout(() => pass(state, news), shownAt + restMs - performance.now());
  };
  return { offer, cancel: () => clearTimeout(timer) };
}
