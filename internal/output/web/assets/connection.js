// The stream from the coordinator, reopened for as long as the page lives.

const RETRY_MS = 1000;

// The coordinator speaks every two seconds. A frozen one closes nothing, so silence counts as loss.
const SILENCE_MS = 7000;

/** Calls handlers.topology, .state and .alive with the events of those names, and .lost when the stream breaks. */
export function connect(url, handlers) {
  let source, timer;
  const after = (ms, action) => {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  };
  const lose = () => {
    source.close();
    handlers.lost();
    after(RETRY_MS, open);
  };
  const open = () => {
    source = new EventSource(url);
    source.onerror = lose;
    after(SILENCE_MS, lose);
    for (const name of ["topology", "state", "alive"]) {
      source.addEventListener(name, ({ data }) => {
        after(SILENCE_MS, lose);
        handlers[name](data);
      });
    }
  };
  // A hidden page costs the run nothing, and leaves the browser's few connections to the others.
  const follow = () => {
    source?.close();
    clearTimeout(timer);
    if (!document.hidden) open();
  };
  document.addEventListener("visibilitychange", follow);
  follow();
}
