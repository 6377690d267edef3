// What limits the rate, as the summary names it.

import { reference } from "./details.js";
import { h } from "./dom.js";
import { figure } from "./format.js";

export function bottleneckList(run, select) {
  const { bottlenecks, more_bottlenecks: more } = run.state;
  const row = ({ name, node, link, used, limit, price }) => h("li", { title: `${figure(used)} of ${figure(limit)} used` },
    reference(run.nodes[node] ?? run.links[link], select, name), h("span.note.end", {}, figure(price, 3)));
  return bottlenecks.length > 0 && h("section.bottlenecks", {},
    h("h3", {}, "Bottlenecks", h("span.note.end", {}, "min rate per added unit")),
    h("ul", {}, bottlenecks.map(row), more > 0 && h("li.note", {}, `and ${more} more`)));
}
