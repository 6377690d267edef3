// What is known of the selected node, link or commodity.

import { h } from "./dom.js";
import { bytes, figure, percent, plural, whole } from "./format.js";
import { stroke, toneClass } from "./marks.js";
import { KINDS, sum } from "./model.js";

const MOST_PATHS = 50;

/** `controls` draws the buttons that inject faults, and is null in a report. */
export function details(run, part, select, controls) {
  const { kind, body } = { node: ofNode, link: ofLink, commodity: ofCommodity }[part.type](run, part, select, controls);
  return h("section.details", { key: `${part.type} ${part.id}`, "aria-label": "Selection" },
    h("header", {},
      h("div", {}, h("h2", {}, part.id), h("p.note", {}, kind, part.up === false && h("span.tag.bad", {}, "down"))),
      h("button.quiet", { title: "Close (Esc)", "aria-label": "Close", onclick: () => select(null) }, "×")),
    part.type !== "commodity" && controls?.buttons(part),
    body);
}

export const reference = (part, select, text = part.id) => h("button.reference", { onclick: () => select(part) }, text);

const facts = (...rows) => h("dl", {}, rows.filter(Boolean).map(([name, value, hint]) => [h("dt", { title: hint }, name), h("dd", {}, value)]));

function ofNode(run, node, select) {
  const arcs = node.links.flatMap((link) => link.arcs);
  const traffic = (end) => `${figure(sum(arcs.filter((arc) => arc[end] === node), "load"))} ${run.unit}`;
  return {
    kind: KINDS[node.kind] + (node.antennas > 1 ? `, ${node.antennas} antennas` : ""),
    body: [
      facts(
        ["Traffic in", traffic("to")],
        ["Traffic out", traffic("from")],
        node.budget > 0 && ["Power", `${figure(node.power)} of ${figure(node.budget)}`],
        node.budget > 0 && ["Power price", figure(node.power_price), "Gain in the minimum rate per unit of added budget"],
        ["Messages sent", whole(node.messages)],
        ["Bytes sent", bytes(node.bytes)]),
      h("h3", {}, plural(node.links.length, "link")),
      h("p.references", {}, node.links.map((link) => reference(link, select))),
    ],
  };
}

function ofLink(run, link, select, controls) {
  const title = (arc) => (link.radio ? [stroke(toneClass(arc.tone)), `tone ${arc.tone}`] : `${arc.from.id} → ${arc.to.id}`);
  return {
    kind: [link.radio ? "radio link from " : "wired link from ", reference(link.from, select), " to ", reference(link.to, select)],
    body: link.arcs.map((arc) => [
      h("h3", {}, title(arc), link.up && !arc.up && h("span.tag.bad", {}, "down"), link.radio && link.arcs.length > 1 && controls?.toneButton(arc)),
      facts(
        ["Load", `${figure(arc.load)} (${percent(arc.utilisation)})`],
        ["Capacity", `${figure(arc.capacity)} ${run.unit}`],
        link.radio && ["Power", figure(arc.power)],
        arc.sinr_db != null && ["SINR", `${arc.sinr_db.toFixed(1)} dB`],
        ["Price", figure(arc.price), "Gain in the minimum rate per unit of added capacity"],
        ["Messages", `${whole(arc.messages)} (${bytes(arc.bytes)})`]),
    ]),
  };
}

function ofCommodity(run, commodity, select) {
  const hop = (arc) => [" → ", reference(arc.to, select), arc.link.radio && h("span.note", {}, ` tone ${arc.tone}`)];
  const paths = commodity.paths.toSorted((a, b) => b.rate - a.rate).slice(0, MOST_PATHS);
  const { links = [], stations = [] } = commodity.held_by ?? {};
  const holders = [...run.links.filter(({ id }) => links.includes(id)), ...run.nodes.filter(({ id }) => stations.includes(id))];
  return {
    kind: ["commodity from ", reference(commodity.from, select), " to ", reference(commodity.to, select), serviceTag(commodity)],
    body: [
      facts(
        ["Rate", `${figure(commodity.rate)} ${run.unit}`],
        commodity.floor == null ? ["Weight", figure(commodity.weight ?? 1)] : ["Floor", `${figure(commodity.floor)} ${run.unit}`],
        commodity.level && ["Level", `${commodity.level} of ${run.state.levels?.length ?? commodity.level}`, "The level at which it could rise no further"]),
      holders.length > 0 && [h("h3", {}, "Held by"), h("p.references", {}, holders.map((part) => reference(part, select)))],
      h("h3", {}, plural(commodity.paths.length, "path"), commodity.paths.length > MOST_PATHS && `, the largest ${MOST_PATHS}`),
      h("ol.paths", {}, paths.map((path) =>
        h("li", {}, h("b", {}, figure(path.rate, 3)), h("span", {}, reference(commodity.from, select), path.arcs.map((i) => hop(run.arcs[i])))))),
    ],
  };
}

export const serviceTag = ({ status }) => status !== "served" && h("span.tag.bad", {}, status.replace("_", " "));
