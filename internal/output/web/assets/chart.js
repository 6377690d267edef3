// A chart of lines or of stacked areas. Its legend reads out the values under the pointer, or else
// the latest of each line and the mean of each area.

import { linearScale, logScale } from "./axes.js";
import { h, mount, render, scheduler } from "./dom.js";
import { figure, rate, whole } from "./format.js";
import { pixel, stroke } from "./marks.js";
import { saveCSV, saveSVG } from "./save.js";

const INSET = { left: 46, right: 18, top: 18, bottom: 20 };
const SAVED_SIZE = { width: 480, height: 280 };

export class Chart {
  #hover = null;
  #dragFrom = null;
  #size = null;

  /** With `zoom`, dragging calls it with a range of x, and a double click with null. */
  constructor(parent, name, zoom) {
    this.element = mount(parent, "figure.chart", { "data-chart": name });
    const head = mount(this.element, "figcaption");
    this.caption = mount(head, "div.words");
    const save = (format, action) =>
      h("button.reference", { "data-save": format, title: `Save this chart as ${format}`, onclick: () => this.spec && action() }, format);
    render(mount(head, "div.save"), save("SVG", () => this.#savePicture(name)), save("CSV", () => saveCSV(name, this)));
    this.svg = mount(mount(this.element, "div.stage"), "svg", {
      role: "img",
      onpointermove: (event) => this.#point(event.offsetX),
      onpointerleave: () => this.#point((this.#dragFrom = null)),
      onpointerdown: (event) => zoom && (this.#dragFrom = event.offsetX),
      onpointerup: (event) => this.#release(event.offsetX, zoom),
      ondblclick: () => zoom?.(null),
    });
    this.plot = mount(this.svg, "g");
    this.cursor = mount(this.svg, "g.cursor");
    this.legend = mount(this.element, "div.legend");
    this.update = scheduler(() => this.#draw());
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = contentRect;
      this.update();
    }).observe(this.svg);
  }

  /**
   * spec: {title, unit, note, xName, x: [low, high], continuous, logX, logY, stacked, marks: [{x, label, hint}], series}.
   * A series is {name, style, points: [[x, y]], steps, ceiling, unplotted}. One with a `ceiling` stretches the axis no further,
   * and an `unplotted` one is only read out.
   */
  show(spec) {
    this.spec = spec;
    this.svg.setAttribute("aria-label", `${spec.title} by ${spec.xName}`);
    this.#readOut();
    this.update();
  }

  #point(x) {
    this.#hover = x;
    if (this.x) this.#readOut();
  }

  #release(to, zoom) {
    const from = this.#dragFrom;
    this.#dragFrom = null;
    if (from !== null && Math.abs(to - from) > 5) zoom([from, to].map((x) => this.#valueAt(x)).sort((a, b) => a - b));
  }

  #valueAt(x) {
    const value = Math.min(this.spec.x[1], Math.max(this.spec.x[0], this.x.invert(x)));
    return this.spec.continuous ? value : Math.round(value);
  }

  #draw() {
    const drawn = this.#size?.width && this.spec && picture(this.spec, this.#size);
    if (!drawn) return;
    this.x = drawn.x;
    render(this.plot, drawn.parts);
    this.#readOut();
  }

  // A saved picture has one size, however little room the page has for the chart.
  #savePicture(name) {
    render(this.plot, picture(this.spec, SAVED_SIZE).parts);
    saveSVG(name, this, SAVED_SIZE);
    this.#draw();
  }

  #readOut() {
    const { spec } = this;
    const hovering = this.#hover !== null;
    const x = hovering ? this.#valueAt(this.#hover) : spec.x[1];
    const grain = spec.continuous ? 1e-6 : 1;
    const band = spec.bands?.find(({ from, to }) => from < x && x <= to);
    const attempt = band ? `, attempt ${band.number} (${band.label})` : "";
    render(this.caption, h("h2", {}, spec.title), h("span", {}, spec.unit), h("span.end", {}, hovering ? `${spec.xName} ${spec.continuous ? x.toFixed(3) : whole(x)}${attempt}` : spec.note));
    render(this.legend, spec.series.map((s) => {
      const value = spec.stacked ? mean(s.points, hovering ? [Math.max(0, x - grain), Math.max(grain, x)] : spec.x) : s.points.findLast(([px]) => px <= x)?.[1];
      const swatch = spec.stacked ? h("svg.patch", { "aria-hidden": "true" }, h("rect", { class: s.style, width: 11, height: 11 })) : !s.unplotted && stroke(s.style);
      return h("span", { "data-name": s.name }, swatch, s.name, h("b", {}, spec.logY || spec.stacked ? figure(value, 3) : rate(value)));
    }));
    const to = hovering && this.x.at(x);
    const from = this.#dragFrom ?? to;
    render(this.cursor, hovering && h("rect", {
      x: Math.min(from, to), width: Math.abs(to - from) || 0.5, y: INSET.top, height: this.#size.height - INSET.top - INSET.bottom,
    }));
  }
}

// A chart drawn at a size, with its x scale, or null if there is no room.
function picture(spec, { width, height }) {
  const [left, right, top, bottom] = [INSET.left, width - INSET.right, INSET.top, height - INSET.bottom];
  if (right <= left || bottom <= top) return null;
  const x = (spec.logX ? logScale : linearScale)(spec.x, [left, right], { spacing: 60, least: spec.continuous ? 0 : 1 });
  const visible = spec.series.filter((s) => !s.unplotted).map((s) => ({ ...s, points: within(s.points, spec.x) }));
  const series = spec.stacked ? stack(visible, x) : visible;
  const y = (spec.logY ? logScale : linearScale)(extent(series, spec), [bottom, top], { spacing: 24, grow: true });

  // A nested svg clips what lies outside the axes.
  const frame = { x: left, y: top - 2, width: right - left + 4, height: bottom - top + 6 };
  const parts = [
    h("g.attempts", {}, shading(spec, x, top, bottom)),
    h("g.axis", {},
      y.ticks.map(({ value, text }) => [
        h("path", { d: `M${left} ${Math.round(y.at(value)) + 0.5}H${right}` }),
        h("text.y", { x: left - 7, y: pixel(y.at(value)) }, text),
      ]),
      x.ticks.map(({ value, text }) => h("text.x", { x: pixel(x.at(value)), y: bottom + 15 }, text))),
    h("svg", { ...frame, viewBox: Object.values(frame).join(" ") },
      series.toReversed().map((s) => h("path", { class: s.style, "data-series": s.name, d: outline(s, x, y, spec.stacked) })),
      // A line ends in a dot, which is all there is to see of a run of one batch.
      !spec.stacked && series.toReversed().map((s) => h("path.dot", { class: s.style, d: outline({ points: s.points.slice(-1) }, x, y) }))),
    h("g.events", {}, markers(spec, x, top, bottom)),
  ];
  return { x, parts };
}

/** The patterns that the style sheet fills areas with. A page needs them once. */
export function hatches() {
  return h("svg.definitions", { "aria-hidden": "true" }, ["rate", "flow", "precoder", "retransmit"].map((name) =>
    h("pattern", { id: `hatch-${name}`, class: name, width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      h("rect", { width: 5, height: 5, opacity: 0.3 }), h("rect", { width: 1.5, height: 5, opacity: 0.8 }))));
}

// The points in a range, and one more at each end so that lines reach the edges.
function within(points, [low, high]) {
  const beyond = points.findIndex(([x]) => x > high);
  return points.slice(Math.max(0, points.findLastIndex(([x]) => x < low)), beyond < 0 ? undefined : beyond + 1);
}

// An area's sample holds for the iterations since the one before it.
function mean(points, [low, high]) {
  let [total, width] = [0, 0];
  points.forEach(([x, y], i) => {
    const overlap = Math.max(0, Math.min(x, high) - Math.max(points[i - 1]?.[0] ?? 0, low));
    [total, width] = [total + y * overlap, width + overlap];
  });
  return width > 0 ? total / width : null;
}

function extent(series, spec) {
  let [low, high] = [Infinity, 0];
  for (const { points, ceiling = Infinity } of series) {
    for (const [x, y] of points) {
      if (!spec.stacked && (x < spec.x[0] || x > spec.x[1])) continue;
      if (y > 0) low = Math.min(low, y);
      high = Math.max(high, Math.min(y, ceiling));
    }
  }
  return [spec.logY ? low : 0, high];
}

// Sums series that share their x. Samples narrower than a few pixels are averaged first, and level runs joined.
function stack(series, scale) {
  const xs = series[0]?.points.map(([x]) => x) ?? [];
  const bins = [];
  for (let i = 0, first = 0; i < xs.length; i++) {
    if (i === 0 || i === xs.length - 1 || scale.at(xs[i]) - scale.at(xs[first - 1]) >= 3) {
      bins.push([first, i]);
      first = i + 1;
    }
  }
  const before = (i) => xs[i - 1] ?? 0;
  const sums = bins.map(() => 0);
  return series.map((s) => {
    const below = [...sums];
    bins.forEach(([first, last], bin) => {
      for (let i = first; i <= last; i++) sums[bin] += (s.points[i][1] * (xs[i] - before(i))) / (xs[last] - before(first));
    });
    const edge = (heights) => bins
      .flatMap(([first, last], bin) => [[before(first), heights[bin]], [xs[last], heights[bin]]])
      .filter(([, y], i, all) => !(Math.abs(y - all[i - 1]?.[1]) + Math.abs(y - all[i + 1]?.[1]) < 1e-6));
    return { ...s, points: edge(sums), floor: edge(below) };
  });
}

function outline({ points, floor, steps }, x, y, closed) {
  const tame = (value) => pixel(Math.max(-1e5, Math.min(1e5, value)));
  const corners = closed ? [...points, ...floor.toReversed()] : points;
  return corners.map(([px, py], i) => {
    const [across, down] = [tame(x.at(px)), tame(y.at(py))];
    return i === 0 ? `M${across} ${down}h0` : steps ? `H${across}V${down}` : `L${across} ${down}`;
  }).join("");
}

function shading({ bands = [], x: [low, high] }, scale, top, bottom) {
  return bands.filter(({ from, to }) => to > low && from < high).map(({ from, to, label }) => {
    const [left, right] = [pixel(scale.at(Math.max(from, low))), pixel(scale.at(Math.min(to, high)))];
    return h("g", { "data-attempt": label },
      h("rect", { x: left, y: top, width: Math.max(0.5, right - left - 1), height: bottom - top }),
      right - left > 6 * label.length + 4 && h("text", { x: (left + right) / 2, y: top - 4 }, label));
  });
}

function markers({ marks = [], x: [low, high] }, scale, top, bottom) {
  let [lastLine, lastFlag] = [-Infinity, -Infinity];
  return marks.filter(({ x }) => x >= low && x <= high).flatMap(({ x, label, hint }) => {
    const across = Math.round(scale.at(x)) + 0.5;
    if (across - lastLine < 3) return [];
    const flagged = across - lastFlag >= 15;
    [lastLine, lastFlag] = [across, flagged ? across : lastFlag];
    return h("g", { transform: `translate(${across} ${top - 10})` }, h("title", {}, hint),
      h("path", { d: `M0 7V${bottom - top + 10}` }), flagged && [h("circle", { r: 7 }), h("text", {}, label)]);
  });
}
