// Figures as text. Unknown ones are null.

const UNKNOWN = "–";
const grouped = new Intl.NumberFormat("en");
const compactly = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** A measured figure, to a few significant digits. */
export function figure(x, digits = 4) {
  if (x == null) return UNKNOWN;
  const size = Math.abs(x);
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return Number(x.toPrecision(digits - 1)).toExponential().replace("e+", "e");
  return size >= 1000 ? whole(x) : String(Number(x.toPrecision(digits)));
}

/** A rate keeps its trailing zeros, so that rates line up and do not jump in width. */
export const rate = (x) => (x >= 1e-3 && x < 999.9 ? x.toPrecision(4) : figure(x));

export const whole = (x) => (x == null ? UNKNOWN : grouped.format(Math.round(x)));
export const compact = (x) => (x == null ? UNKNOWN : compactly.format(x).replace("K", "k").replace("B", "G"));
export const percent = (share) => `${Math.round(100 * share)}%`;
export const plural = (n, one, many = one + "s") => `${whole(n)} ${n === 1 ? one : many}`;

export function bytes(n) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, n)) / 3));
  return `${figure(n / 1000 ** power, 3)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function duration(seconds) {
  if (seconds == null) return UNKNOWN;
  if (seconds < 1) return `${figure(1000 * seconds, 3)} ms`;
  if (seconds < 120) return `${figure(seconds, 3)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

/** Cuts a name for a place where the style sheet cannot. */
export function shorten(text, most) {
  const letters = [...text];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
}
