// The drawing of the network.

import { Camera, distance } from "./camera.js";
import { h, mount, render, scheduler } from "./dom.js";
import { figure, percent, shorten } from "./format.js";
import { Labels } from "./labels.js";
import { at, badge, legend, loadClass, pixel, shape, signOf, toneClass } from "./marks.js";
import { KINDS } from "./model.js";

const LANE_PIXELS = 6;
const LONG_LINK = 2.5;
const SETTLE_MS = 150;
const LABEL_ORDER = { router: 0, bs: 1, user: 2 };

export class NetworkMap {
  selected = null;

  constructor(parent, run, select) {
    this.run = run;
    this.select = select;
    this.update = scheduler(() => this.#draw());
    const stage = mount(parent, "div.stage");
    this.svg = mount(stage, "svg.map", {
      tabindex: 0, role: "img", onclick: () => select(null),
      "aria-label": "Map of the network. Arrow keys pan, plus and minus zoom. The lists hold the same parts.",
    });
    this.world = mount(this.svg, "g");
    this.overlay = mount(this.svg, "g");
    this.camera = new Camera(this.svg, run.nodes, scheduler(() => this.#follow()));
    const button = (label, title, onclick) => h("button", { title, "aria-label": title, onclick }, label);
    render(mount(stage, "div.zoom"),
      button("+", "Zoom in", () => this.camera.zoom(1.4)),
      button("−", "Zoom out", () => this.camera.zoom(1 / 1.4)),
      button("fit", "Fit the network", () => this.camera.reset()));
    this.legend = mount(parent, "div.legend");
    // Thin links fill up first, so they go on top. A fixed order keeps an update from repainting them all.
    this.wires = run.links.filter((link) => !link.radio).sort((a, b) => b.arcs[0].capacity - a.arcs[0].capacity);
    this.lanes = lanes(this.wires);
    const lengths = this.wires.map((link) => distance(link.from, link.to));
    this.usualLength = lengths.sort((a, b) => a - b)[lengths.length >> 1];
  }

  show(selected) {
    const picture = [this.run.state.plan, this.run.state.events.length].join();
    if (selected === this.selected && picture === this.picture) return;
    this.picture = picture;
    if (selected && selected !== this.selected) this.camera.reveal(selected.to ?? selected);
    this.selected = selected;
    // The legend takes its room first, so that the map is not drawn at one size and then at another.
    render(this.legend, legend(this.run));
    this.update();
  }

  // A pan only slides the drawing, and leaves the labels at the edges until it rests.
  #follow() {
    clearTimeout(this.settling);
    if (this.camera.scale !== this.drawnScale) return this.#draw();
    const [node] = this.run.nodes;
    const [now, drawn] = [this.camera.project(node), this.places.get(node)];
    this.world.setAttribute("transform", at({ x: now.x - drawn.x, y: now.y - drawn.y }));
    this.settling = setTimeout(this.update, SETTLE_MS);
  }

  #draw() {
    const { run, camera, selected } = this;
    if (!camera.width) return;
    this.drawnScale = camera.scale;
    this.world.removeAttribute("transform");
    this.places = new Map(run.nodes.map((node) => [node, camera.project(node)]));
    const room = camera.span / Math.sqrt(run.nodes.length) || Infinity;
    this.size = Math.min(1.25, Math.max(0.5, room / 90));
    const flows = selected?.type === "commodity" ? run.flowsOf(selected) : new Map();
    const onPath = new Set([...flows.keys()].flatMap((arc) => [arc.from, arc.to]));
    if (selected?.type === "commodity") onPath.add(selected.from).add(selected.to);

    const faded = onPath.size > 0 && "faded";
    render(this.world,
      h("g", { class: `${faded || ""} ${this.size < 0.9 ? "dense" : ""} ${this.size <= 0.5 ? "crowded" : ""}` },
        h("g", {}, run.nodes.filter((node) => node.track.length).map((node) => this.#track(node))),
        h("g", {}, this.wires.map((link) => this.#wire(link))),
        h("g", {}, run.links.filter((link) => link.radio).map((link) => this.#radio(link)))),
      h("g", {}, [...flows].map(([arc, rate]) => this.#flow(arc, rate / selected.rate))),
      h("g", {}, run.nodes.map((node) => this.#node(node, !onPath.has(node) && faded))),
      h("g", {}, run.links.filter((link) => link.faults.length).map((link) => this.#linkBadges(link))),
      h("g.labels", {}, this.#labels(onPath, flows)));
    render(this.overlay, run.metres && this.#scaleBar());
  }

  #target(part, classes, hint, ...children) {
    const onclick = (event) => {
      event.stopPropagation();
      this.select(part);
    };
    const props = { class: `${classes || ""} ${part === this.selected ? "selected" : ""}`, [`data-${part.type}`]: part.id, onclick };
    return h("g.target", props, h("title", {}, hint), children);
  }

  // Parallel links, and the tones of a radio link, bend away from each other.
  #curve(link, arc) {
    const [a, b] = [this.places.get(link.from), this.places.get(link.to)];
    const lane = link.radio && arc ? link.arcs.indexOf(arc) - (link.arcs.length - 1) / 2 : (this.lanes.get(link) ?? 0);
    const bend = (lane * LANE_PIXELS * this.size * Math.min(1, 4 / link.arcs.length)) / Math.max(1, distance(a, b));
    const middle = { x: (a.x + b.x) / 2 + (a.y - b.y) * bend, y: (a.y + b.y) / 2 + (b.x - a.x) * bend };
    const control = [2 * middle.x - (a.x + b.x) / 2, 2 * middle.y - (a.y + b.y) / 2];
    return { middle, d: `M${pixel(a.x)} ${pixel(a.y)}Q${[...control, b.x, b.y].map(pixel).join(" ")}` };
  }

  #track(node) {
    const places = node.track.map(([x, y]) => this.camera.project({ x, y }));
    return h("path.track", { d: `M${places.map(({ x, y }) => `${pixel(x)} ${pixel(y)}`).join("L")}` });
  }

  #wire(link) {
    const { d } = this.#curve(link);
    // Trunks that cross the whole map would hide it. They recede, unless they are busy.
    const long = distance(link.from, link.to) > LONG_LINK * this.usualLength;
    return this.#target(link, long && "long", `${link.id}: ${link.up ? percent(link.utilisation) + " used" : "down"}`,
      h("path.hit", { d }), h("path", { d, class: link.up ? loadClass(link.utilisation) : "wire broken" }));
  }

  // A user may have dozens of radio links that carry nothing. Those show only around the selection.
  #radio(link) {
    const active = link.arcs.filter((arc) => arc.active);
    if (!active.length && !link.faults.length && ![link, link.from, link.to].includes(this.selected)) return null;
    const { d } = this.#curve(link);
    return this.#target(link, "", `${link.id}: radio`, h("path.hit", { d }),
      active.length
        ? active.map((arc) => h("path", { d: this.#curve(link, arc).d, class: toneClass(arc.tone) }))
        : h("path", { d, class: link.up ? "radio silent" : "wire broken" }));
  }

  #flow(arc, share) {
    const { d, middle } = this.#curve(arc.link, arc);
    const [a, b] = [this.places.get(arc.from), this.places.get(arc.to)];
    const degrees = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
    return h("g.flow", {},
      h("path", { d, class: arc.link.radio ? toneClass(arc.tone) : "line", "stroke-width": pixel(1.5 + 3.5 * share) }),
      distance(a, b) > 36 && h("path.arrow", { d: "M-3-5L3 0L-3 5", transform: `${at(middle)} rotate(${pixel(degrees)})` }));
  }

  #node(node, classes) {
    return this.#target(node, classes, `${node.id}: ${KINDS[node.kind]}${node.up ? "" : ", down"}`,
      h("g", { class: !node.up && "down", transform: at(this.places.get(node)) },
        h("circle.halo", { r: pixel(4 + 10 * this.size) }), shape(node.kind, this.size),
        !node.up && badge("down", { x: 5 + 5 * this.size, y: -5 - 5 * this.size })));
  }

  #linkBadges(link) {
    const { middle } = this.#curve(link);
    const signs = [...new Set(link.faults.map(signOf))];
    return this.#target(link, "", link.faults.map((fault) => fault.text).join("\n"),
      signs.map((sign, i) => badge(sign, { x: middle.x + 16 * (i - (signs.length - 1) / 2), y: middle.y })));
  }

  #labels(onPath, flows) {
    const { run, selected, places, camera } = this;
    const labels = new Labels(camera.width, camera.height);
    const radius = (node) => (node.kind === "user" ? 6 : 8.5) * this.size;
    const shown = onPath.size ? [...onPath] : run.nodes;
    for (const node of shown) labels.avoid(places.get(node), radius(node));
    for (const link of run.links) if (link.faults.length) labels.avoid(this.#curve(link).middle, 8);

    const ends = (links) => links.flatMap((link) => [link.from, link.to]);
    const around = (node) => ends(node.links.filter((link) => !link.radio || link.arcs.some((arc) => arc.active))).filter((end) => end !== node);
    const label = (classes, text, place, clearance, others, mustShow) => {
      const spot = labels.place(text, place, clearance, others.map((node) => places.get(node)), mustShow);
      return spot ? h("text", { class: classes, x: pixel(spot.x), y: pixel(spot.y) }, text) : [];
    };
    const chosen = (node) => [selected, selected?.from, selected?.to].includes(node) || !node.up;
    // In a crowd users go unnamed, as labels would hide the links.
    const wanted = (node) => chosen(node) || onPath.size || this.size >= 0.9 || (node.kind !== "user" && this.size > 0.5);
    // A rate is written where it changes, not on every hop.
    const arcs = [...flows.keys()];
    const splits = (node) => ["from", "to"].some((end) => arcs.filter((arc) => arc[end] === node).length !== 1);
    return [
      shown.filter(wanted)
        .sort((a, b) => chosen(b) - chosen(a) || LABEL_ORDER[a.kind] - LABEL_ORDER[b.kind])
        .map((node) => label(chosen(node) && "chosen", shorten(node.id, 18), places.get(node), radius(node), around(node), chosen(node))),
      [...flows].filter(([arc]) => splits(arc.from)).map(([arc, rate]) => label("rate", figure(rate, 3), this.#curve(arc.link, arc).middle, 6, ends([arc]), false)),
    ];
  }

  #scaleBar() {
    const { scale, height } = this.camera;
    const decade = 10 ** Math.floor(Math.log10(110 / scale));
    const metres = decade * [5, 2, 1].find((n) => n === 1 || n * decade * scale <= 110);
    return h("g.scale", { transform: at({ x: 14, y: height - 10 }) },
      h("path", { d: `M0-4V0H${pixel(metres * scale)}V-4` }),
      h("text", { x: 5, y: -5 }, metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`));
  }
}

// The lane of each wired link among those that join the same two nodes, seen from its own `from`.
function lanes(links) {
  const key = (link) => JSON.stringify([link.from.id, link.to.id].sort());
  const found = new Map();
  for (const group of Map.groupBy(links, key).values()) {
    group.forEach((link, i) => found.set(link, 1.5 * (i - (group.length - 1) / 2) * (link.from === group[0].from ? 1 : -1)));
  }
  return found;
}
