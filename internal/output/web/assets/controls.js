// The buttons and keys that inject faults. Only the live page has them.

import { reference } from "./details.js";
import { h, typeInto } from "./dom.js";
import { badge, icon, signOf } from "./marks.js";

export class Controls {
  /** The part whose form is open, and which form: "impair" or "capacity". */
  #editing = null;
  enabled = true;

  /** inject sends events, as a scenario file writes them, to the coordinator. */
  constructor(inject, changed) {
    Object.assign(this, { inject, changed });
  }

  buttons(part) {
    const can = this.#actions(part);
    const button = (name, label, key) =>
      h("button", { "data-action": name, disabled: !can[name], onclick: can[name], title: `${label} (${key})`, "aria-keyshortcuts": key }, label);
    return [
      h("div.actions", {}, button("fail", "Fail", "F"), button("impair", "Impair", "I"),
        part.type === "link" && !part.radio && button("capacity", "Capacity", "C"), button("restore", "Restore", "R")),
      this.#editing?.part === part && this.#form(this.#editing),
    ];
  }

  toneButton(arc) {
    const [action, label] = arc.up ? ["link-down", "fail"] : ["link-up", "restore"];
    return h("button.reference.end", { disabled: !this.enabled, onclick: () => this.inject([{ action, link: arc.id }]) }, label);
  }

  restoreAll(faults) {
    return h("button.reference.end", { "data-action": "restore-all", disabled: !this.enabled, onclick: () => this.#repair(faults) }, "restore all");
  }

  /** Acts on a key, and reports whether it meant anything. */
  key(key, part) {
    const action = this.#actions(part)[{ f: "fail", i: "impair", c: "capacity", r: "restore" }[key]];
    if (action) action();
    return Boolean(action);
  }

  // What can be done to a part now. Impairing a node impairs all its links, and restoring it lifts that too.
  #actions(part) {
    if (!this.enabled || part.type === "commodity") return {};
    const isNode = part.type === "node";
    const faults = [...part.faults, ...(isNode ? part.links.flatMap((link) => link.faults).filter((f) => f.action === "impair") : [])];
    return {
      fail: part.up ? () => this.inject([{ action: `${part.type}-down`, [part.type]: part.id }]) : null,
      impair: !isNode || part.links.length ? () => this.#edit({ part, action: "impair" }) : null,
      capacity: !isNode && !part.radio ? () => this.#edit({ part, action: "capacity" }) : null,
      restore: faults.length ? () => this.#repair(faults) : null,
    };
  }

  #repair(faults) {
    this.inject(faults.flatMap((fault) => fault.repair ?? []));
  }

  #edit(editing) {
    const same = editing?.part === this.#editing?.part && editing?.action === this.#editing?.action;
    this.#editing = same ? null : editing;
    this.changed();
    requestAnimationFrame(() => typeInto(document.querySelector(".details form input")));
  }

  #form({ part, action }) {
    const field = (name, label, value, max) =>
      h("label", {}, label, h("input", { name, type: "number", min: 0, max, step: "any", required: true, value }));
    const onsubmit = (event) => {
      event.preventDefault();
      const number = (name) => event.target.elements[name].valueAsNumber;
      const time = (name) => `${number(name).toFixed(3)}ms`;
      const settings = action === "capacity" ? { value: number("value") } : { delay: time("delay"), jitter: time("jitter"), loss: number("loss") / 100 };
      this.inject((part.links ?? [part]).map((link) => ({ action, link: link.id, ...settings })));
      this.#edit(null);
    };
    return h("form", { key: action, onsubmit },
      action === "capacity"
        ? field("value", "Capacity", part.arcs[0].capacity)
        : [field("delay", "Delay, ms", 20, 3.6e6), field("jitter", "Jitter, ms", 0, 3.6e6), field("loss", "Loss, %", 10, 100)],
      h("button", { type: "submit", disabled: !this.enabled }, "Apply"));
  }
}

/** The faults in force. A report passes no controls. */
export function faultList({ faults }, select, controls) {
  return faults.length > 0 && h("section.faults", {},
    h("h3", {}, "Faults and changes", faults.some((fault) => fault.repair) && controls?.restoreAll(faults)),
    h("ul", {}, faults.map((fault) => h("li", {}, icon(badge(signOf(fault))), fault.part ? reference(fault.part, select, fault.text) : fault.text))));
}
