// The map's vocabulary, shared with its legend and the lists. Every meaning has a shape, width or dash of its own.

import { h } from "./dom.js";
import { FULL } from "./model.js";

const TONE_STYLES = 6;

const SHAPES = {
  router: "M-6-8H6Q8-8 8-6V6Q8 8 6 8H-6Q-8 8-8 6V-6Q-8-8-6-8Z",
  bs: "M0-9.5L9 6.5H-9Z",
  user: "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0Z",
};

const SIGNS = {
  down: "M-3-3L3 3M3-3L-3 3",
  impair: "M-4 1Q-2-4 0 0T4-1",
  capacity: "M-3.5-2H3.5M-3.5 2H3.5",
};

export const pixel = (x) => Math.round(10 * x) / 10;
export const at = ({ x, y }) => `translate(${pixel(x)} ${pixel(y)})`;

export const shape = (kind, size = 1) => h("path.shape", { class: kind, d: SHAPES[kind], transform: `scale(${pixel(size)})` });

/** The sign of a fault: "down", "impair", or "capacity" for any changed figure. */
export const badge = (sign, place) =>
  h("g.badge", { class: sign, transform: place && at(place) }, h("circle", { r: 7.5 }), h("path", { d: SIGNS[sign] }));

export const signOf = (fault) => (fault.action.endsWith("-down") ? "down" : fault.action === "impair" ? "impair" : "capacity");

export const toneClass = (tone) => `radio tone-${tone % TONE_STYLES}`;

export function loadClass(utilisation) {
  if (utilisation >= FULL) return "wire full";
  if (utilisation >= 0.5) return "wire busy";
  return utilisation > 1e-4 ? "wire light" : "wire idle";
}

/** A mark as an icon in running text. */
export const icon = (mark) => h("svg.icon", { viewBox: "-10 -10 20 20", "aria-hidden": "true" }, mark);

export const stroke = (classes) =>
  h("svg.swatch", { viewBox: "0 0 24 10", "aria-hidden": "true" }, h("path", { class: classes, d: "M2 5H22" }));

export function legend(run) {
  const entry = (mark, text) => h("span", {}, mark, text);
  const has = (kind) => run.nodes.some((node) => node.kind === kind);
  const tones = run.tonesInUse;
  return [
    h("div", {},
      has("router") && entry(icon(shape("router", 0.8)), "router"),
      has("bs") && entry(icon(shape("bs", 0.8)), "station"),
      has("user") && entry(icon(shape("user", 0.9)), "user"),
      run.nodes.some((node) => node.track.length) && entry(stroke("track"), "its way")),
    h("div", {},
      entry(stroke("wire idle"), "idle"),
      entry(stroke("wire light"), "< 50%"),
      entry(stroke("wire busy"), "≥ 50%"),
      entry(stroke("wire full"), "full")),
    tones.length > 0 && h("div", {},
      tones.slice(0, TONE_STYLES).map((tone) => entry(stroke(toneClass(tone)), `tone ${tone}`)),
      tones.at(-1) >= TONE_STYLES && h("span", {}, `styles repeat every ${TONE_STYLES} tones`)),
  ];
}
