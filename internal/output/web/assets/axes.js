// Scales: each maps values to pixels, and chooses its own ticks.

import { compact, figure } from "./format.js";

const tickText = (value) => (value >= 1000 && value < 1e15 ? compact(value) : figure(value));

/** With `grow`, the range ends on a tick. `least` is the smallest step between ticks. */
export function linearScale([low, high], [from, to], { spacing, grow = false, least = 0 }) {
  if (!(high > low)) high = low + 1;
  const rough = Math.max(least, (high - low) / Math.max(1, Math.abs(to - from) / spacing));
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((n) => n * decade >= rough * 0.999);
  if (grow) high = Math.ceil(high / step) * step;
  const values = [];
  for (let i = Math.ceil(low / step); i * step <= high * (1 + 1e-12); i++) values.push(i * step);
  // Zoomed far in, short forms would all read the same.
  const text = high / step > 500 ? (value) => (step < 1 ? value.toFixed(-Math.floor(Math.log10(step))) : figure(value)) : tickText;
  return {
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    invert: (pixel) => low + ((pixel - from) / (to - from)) * (high - low),
    ticks: values.map((value) => ({ value, text: text(value) })),
  };
}

/** The range grows to whole decades. A value below it, such as 0, lies on its edge. */
export function logScale([low, high], pixels, { spacing }) {
  const top = high > 0 ? Math.ceil(Math.log10(high)) : 0;
  const bottom = Math.min(top - 1, Math.max(top - 16, Math.floor(Math.log10(low))));
  const exponents = linearScale([bottom, top], pixels, { spacing });
  const stride = Math.ceil((top - bottom) / Math.max(1, Math.abs(pixels[1] - pixels[0]) / spacing));
  const ticks = [];
  for (let e = top; e >= bottom; e -= stride) ticks.push({ value: 10 ** e, text: e < -2 ? `1e${e}` : tickText(10 ** e) });
  return { at: (value) => exponents.at(Math.max(bottom, Math.log10(value))), invert: (pixel) => 10 ** exponents.invert(pixel), ticks };
}
