// All views of one run, and what they share: the selection, and the axis and range of the charts.

import { bottleneckList } from "./bottlenecks.js";
import { RunCharts } from "./charts.js";
import { faultList } from "./controls.js";
import { details } from "./details.js";
import { h, mount, render, scheduler, typeInto } from "./dom.js";
import { epochTable } from "./epochs.js";
import { whole } from "./format.js";
import { header } from "./header.js";
import { Lists } from "./lists.js";
import { NetworkMap } from "./map.js";
import { TimeCharts } from "./timeline.js";

export class Dashboard {
  selected = null;
  offline = false;
  #range = null;
  #timed = false;
  #listening = new AbortController();

  /** The run must have its state. A report passes no controls. */
  constructor(parent, run, controls) {
    this.run = run;
    this.controls = controls;
    this.update = scheduler(() => this.#draw());
    this.element = mount(parent, "main.dashboard");
    this.header = mount(this.element, "header");
    this.side = mount(this.element, "aside.card");
    this.map = new NetworkMap(mount(this.element, "section.card.network"), run, this.#select);
    const charts = mount(this.element, "section.card.charts");
    this.axisBar = mount(charts, "div.tabs");
    this.panes = [mount(charts, "div.pane"), mount(charts, "div.pane")];
    this.charts = [new RunCharts(this.panes[0], this.#zoom)];
    this.epochs = mount(this.element, "section.card.epochs", { "aria-label": "Epochs" });
    this.lists = new Lists(run, this.#select, this.update);
    document.addEventListener("keydown", (event) => this.#key(event), { signal: this.#listening.signal });
    this.update();
  }

  remove() {
    this.#listening.abort();
    this.element.remove();
  }

  #select = (part) => {
    this.selected = part;
    this.update();
  };

  #zoom = (range) => {
    this.#range = range;
    this.update();
  };

  #chooseAxis(timed) {
    this.#timed = timed;
    this.charts[1] ??= new TimeCharts(this.panes[1], this.#zoom);
    this.#zoom(null);
  }

  #drawAxisBar() {
    const [range, timed] = [this.#range, this.#timed];
    const axis = (name, label, chosen) =>
      h("button", { "data-axis": name, "aria-pressed": String(chosen === timed), onclick: () => this.#chooseAxis(chosen) }, label);
    render(this.axisBar,
      axis("iterations", "By iteration", false), this.run.state.time && axis("time", "By simulated time", true),
      range && h("p.note.range", {},
        timed ? `${range[0].toFixed(3)} to ${range[1].toFixed(3)} s` : `Iterations ${whole(range[0])} to ${whole(range[1])}`,
        h("button.reference", { onclick: () => this.#zoom(null) }, "show all")));
  }

  /** Redraws only what shows commodities. */
  planChanged() {
    this.#drawSide();
    if (this.selected?.type === "commodity") this.map.update();
  }

  #drawSide() {
    const { run, selected, controls } = this;
    render(this.side,
      selected && details(run, selected, this.#select, controls),
      this.lists.view(selected),
      !selected && bottleneckList(run, this.#select),
      faultList(run, this.#select, controls),
      controls && !selected && !run.faults.length && h("p.note.hint", {}, "Click a link or a node to fail it."));
  }

  #draw() {
    const { run, selected } = this;
    const range = this.#range;
    this.element.classList.toggle("offline", this.offline);
    render(this.header, header(run, this.offline));
    this.#drawSide();
    this.#drawAxisBar();
    render(this.epochs, epochTable(run, range, this.#zoom, this.#timed));
    this.map.show(selected);
    this.panes.forEach((pane, i) => (pane.hidden = i !== Number(this.#timed)));
    this.charts[Number(this.#timed)].show(run, range);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    if (event.target.matches("input")) {
      if (event.key === "Escape") event.target.blur();
      return;
    }
    if (event.key === "Escape") this.#select(null);
    else if (event.key === "/") typeInto(this.side.querySelector("[type=search]"));
    else if (!this.selected || !this.controls?.key(event.key.toLowerCase(), this.selected)) return;
    event.preventDefault();
  }
}
