// Searchable lists of commodities, links and nodes. They reach by keyboard all that the map does by pointer.

import { serviceTag } from "./details.js";
import { h } from "./dom.js";
import { percent, rate, whole } from "./format.js";
import { icon, shape } from "./marks.js";
import { KINDS } from "./model.js";

const MOST_ROWS = 100;

const ends = (part) => `${part.from.id} → ${part.to.id}`;
const down = (part) => !part.up && h("span.tag.bad", {}, "down");

// Parts of a higher rank come first. Ranks are coarse, so that rows stay put while figures change.
const LISTS = {
  commodities: {
    title: "Commodities",
    rank: (commodity) => commodity.status !== "served",
    cells: (commodity) => [h("span.note", { title: ends(commodity) }, ends(commodity)), serviceTag(commodity) || h("span", {}, rate(commodity.rate))],
  },
  links: {
    title: "Links",
    rank: (link) => link.faults.length > 0,
    cells: (link) => [h("span.note", {}, link.radio ? "radio" : "wired"), down(link) || h("span", {}, percent(link.utilisation))],
  },
  nodes: {
    title: "Nodes",
    rank: (node) => !node.up,
    cells: (node) => [h("span.note", {}, KINDS[node.kind]), down(node) || icon(shape(node.kind, 0.7))],
  },
};

export class Lists {
  #open = "commodities";
  #query = "";

  constructor(run, select, changed) {
    Object.assign(this, { run, select, changed });
  }

  view(selected) {
    const list = LISTS[this.#open];
    const found = this.#matches(this.#open);
    const tab = ([name, { title }]) =>
      h("button", { "aria-pressed": String(name === this.#open), "data-list": name, onclick: () => this.#show(name) }, title);
    const row = (part) =>
      h("li", {}, h("button", { "aria-pressed": String(part === selected), onclick: () => this.select(part) }, h("b", {}, part.id), list.cells(part)));
    return h("section.lists", {},
      h("input", {
        type: "search", name: "find", placeholder: "Find by name   /", "aria-label": "Find by name", autocomplete: "off",
        oninput: (event) => this.#search(event.target.value), onkeydown: (event) => this.#key(event),
      }),
      h("div.tabs", {}, Object.entries(LISTS).map(tab)),
      h("ul", {}, found.slice(0, MOST_ROWS).map(row),
        found.length > MOST_ROWS && h("li.note", {}, `${whole(found.length - MOST_ROWS)} more: search to narrow the list.`),
        !found.length && h("li.note", {}, "None.")));
  }

  #isExact = (part) => part.id.toLowerCase() === this.#query;

  #matches(name) {
    const query = this.#query;
    const has = (part) => part?.id.toLowerCase().includes(query);
    const found = query ? this.run[name].filter((part) => has(part) || has(part.from) || has(part.to)) : this.run[name];
    const groups = [[], [], []];
    for (const part of found) groups[query && this.#isExact(part) ? 0 : LISTS[name].rank(part) ? 1 : 2].push(part);
    return groups.flat();
  }

  #show(name) {
    this.#open = name;
    this.changed();
  }

  // Turns to the list that has the very name, or else to one that has any match.
  #search(text) {
    this.#query = text.trim().toLowerCase();
    const names = [this.#open, ...Object.keys(LISTS)];
    this.#show(names.find((name) => this.run[name].some(this.#isExact)) ?? names.find((name) => this.#matches(name).length) ?? this.#open);
  }

  // Enter selects the first match and leaves the box, so that the next key can act on it.
  #key(event) {
    const [first] = event.key === "Enter" ? this.#matches(this.#open) : [];
    if (!first) return;
    this.select(first);
    event.target.blur();
  }
}
