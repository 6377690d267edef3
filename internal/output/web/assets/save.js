// Saves a chart as a picture that stands alone, or its data as a table.

import { h, render } from "./dom.js";

// What the style sheet gives a chart's parts. A saved picture has to carry it.
const PAINT = [
  "fill", "fill-opacity", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin", "opacity",
  "font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline",
];
const HEAD = 26;
const ROW = 18;
const LETTER_WIDTH = 7;

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function painted(element) {
  const copy = element.cloneNode(true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [element, ...element.querySelectorAll("*")].forEach((original, i) => {
    const style = getComputedStyle(original);
    for (const name of PAINT) copies[i].setAttribute(name, style.getPropertyValue(name));
    copies[i].removeAttribute("class");
  });
  return copy;
}

/** Saves a chart's plot with its title and legend, in the light colours of print. */
export function saveSVG(name, { spec, plot, legend }, { width, height }) {
  const { dataset } = document.documentElement;
  const theme = dataset.theme;
  dataset.theme = "light";
  const keys = [...legend.children].filter((entry) => entry.querySelector("svg"));
  const widest = 42 + LETTER_WIDTH * Math.max(0, ...keys.map((entry) => entry.dataset.name.length));
  const columns = Math.max(1, Math.floor((width - 14) / widest));
  const bottom = HEAD + height + ROW;
  const size = { width: Math.max(width, 14 + widest), height: Math.ceil(bottom + ROW * Math.ceil(keys.length / columns) + 6) };
  const place = (i) => ({ x: 14 + (i % columns) * ((width - 14) / columns), y: bottom + ROW * Math.floor(i / columns) });

  const holder = document.createElement("div");
  render(holder, h("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": "sans-serif", "font-size": 12 },
    h("title", {}, spec.title), h("rect", { ...size, fill: "white" }),
    h("text", { x: 14, y: 18, "font-size": 14, "font-weight": 600 }, spec.unit ? `${spec.title} (${spec.unit})` : spec.title),
    h("text", { x: width / 2, y: bottom - 6, "text-anchor": "middle" }, spec.xName),
    keys.map((entry, i) => h("text", { x: place(i).x + 28, y: place(i).y + 13 }, entry.dataset.name)),
    h("g", { transform: `translate(0 ${HEAD})` }), h("defs", {})));
  const svg = holder.firstChild;
  svg.querySelector("g").append(painted(plot));
  svg.querySelector("defs").append(...[...document.querySelectorAll(".definitions pattern")].map(painted));
  keys.forEach((entry, i) => {
    const swatch = svg.appendChild(painted(entry.querySelector("svg")));
    for (const [attribute, value] of Object.entries({ x: place(i).x, y: place(i).y + 3, width: 24, height: 11 })) swatch.setAttribute(attribute, value);
  });
  if (theme) dataset.theme = theme;
  else delete dataset.theme;
  download(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg));
}

// As in the run folder's tables, an apostrophe keeps a name from being run as a formula.
function cell(text) {
  const guarded = /^[=+\-@'\t\r]/.test(text) ? `'${text}` : text;
  return /[",\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** Saves a row for each point that is drawn. A series that is only read out has another unit. */
export function saveCSV(name, { spec }) {
  const header = ["series", spec.xName, spec.unit ? `${spec.title} (${spec.unit})` : spec.title].map(cell);
  const rows = spec.series.filter((s) => !s.unplotted).flatMap(({ name, points }) => points.map((point) => [cell(name), ...point]));
  download(`${name}.csv`, "text/csv", [header, ...rows].map((row) => `${row.join(",")}\n`).join(""));
}
