// A run as linked objects, built from the three views that package web makes: the topology, the state and the plan.

/** A link counts as full from this utilisation: a plan is only optimal to within a small gap. */
export const FULL = 0.98;

export const KINDS = { router: "router", bs: "base station", user: "user" };

export class Run {
  constructor(topology) {
    Object.assign(this, topology);
    this.nodes = topology.nodes.map((node) => ({ ...node, type: "node", links: [], start: [node.x, node.y], track: [] }));
    this.arcs = [];
    this.links = [];
    this.grow(topology);
    this.tonesInUse = [];
    this.commodities = [];
    this.state = null;
  }

  /** Takes on the links and tones that events have added. All that it had keep their identity. */
  grow(topology) {
    topology.links.forEach((view, i) => {
      const link = (this.links[i] ??= this.#link(view));
      for (const arc of view.arcs.slice(link.arcs.length)) {
        link.arcs.push((this.arcs[arc.index] = { ...arc, link, from: this.nodes[arc.from], to: this.nodes[arc.to] }));
      }
    });
  }

  #link(view) {
    const link = { ...view, type: "link", from: this.nodes[view.from], to: this.nodes[view.to], arcs: [], faults: [] };
    link.from.links.push(link);
    link.to.links.push(link);
    return link;
  }

  setState(state) {
    this.state = state;
    spread(state.nodes, this.nodes);
    spread(state.arcs, this.arcs);
    for (const node of this.nodes) node.track = [];
    for (const { node, places } of state.tracks) this.nodes[node].track = places;
    for (const node of this.nodes) [node.x, node.y] = node.track.at(-1) ?? node.start;
    for (const part of [...this.nodes, ...this.arcs]) part.up = part.up === 1;
    for (const part of [...this.nodes, ...this.links]) part.faults = [];
    this.faults = state.faults.map((fault) => ({ ...fault, part: this.links[fault.link] ?? this.nodes[fault.node] }));
    for (const fault of this.faults) fault.part?.faults.push(fault);

    const tones = new Set();
    for (const arc of this.arcs) {
      arc.utilisation = arc.capacity > 0 ? arc.load / arc.capacity : 0;
      arc.active = arc.link.radio && arc.load > 0;
    }
    // A solver leaves crumbs of flow on radio links that it has all but switched off.
    for (const node of this.nodes) {
      const received = node.links.flatMap((link) => link.arcs).filter((arc) => arc.active && arc.to === node);
      const total = sum(received, "load");
      for (const arc of received) {
        arc.active = arc.load > 0.01 * total;
        if (arc.active) tones.add(arc.tone);
      }
    }
    this.tonesInUse = [...tones].sort((a, b) => a - b);
    for (const link of this.links) {
      link.up = link.arcs.some((arc) => arc.up);
      link.utilisation = Math.max(...link.arcs.map((arc) => arc.utilisation));
    }
  }

  /** Commodities keep their identity from plan to plan, so that one stays selected. */
  setPlan(plan) {
    plan.forEach((view, i) => {
      const commodity = (this.commodities[i] ??= { type: "commodity" });
      Object.assign(commodity, { level: null, held_by: null }, view, { from: this.nodes[view.from], to: this.nodes[view.to] });
    });
  }

  /** The rate of a commodity on each arc that it uses. */
  flowsOf(commodity) {
    const flows = new Map();
    for (const path of commodity.paths) {
      for (const arc of path.arcs.map((i) => this.arcs[i])) flows.set(arc, (flows.get(arc) ?? 0) + path.rate);
    }
    return flows;
  }

  /** The verified rate as steps, with the drop at each fault. `x` names a column of the history. */
  verifiedSteps(x = "iteration") {
    const { history, epochs } = this.state;
    const points = [];
    let next = 0;
    for (const epoch of epochs) {
      const here = (iteration) => (x === "iteration" ? iteration : (history[x][next - 1] ?? 0));
      const end = epoch.start + epoch.iterations;
      if (epoch.epoch > 0) points.push([here(epoch.start), epoch.rate_at_fault]);
      for (; history.iteration[next] <= end; next++) {
        if (history.verified[next] != null) points.push([history[x][next], history.verified[next]]);
      }
      points.push([here(end), epoch.rate_after]);
    }
    return points;
  }

  /** The known values of a column of the history, by iteration. */
  series(name) {
    const { history } = this.state;
    return history.iteration.map((x, i) => [x, history[name][i]]).filter(([, y]) => y != null);
  }
}

/** Whether a topology is an earlier one with more radio links. */
export function extendsTopology(later, earlier) {
  const arcs = earlier.links.reduce((count, link) => count + link.arcs.length, 0);
  const links = later.links.slice(0, earlier.links.length).map((link) => ({ ...link, arcs: link.arcs.filter((arc) => arc.index < arcs) }));
  return JSON.stringify({ ...later, links }) === JSON.stringify(earlier);
}

export const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);

/** The totals of the six kinds that the algorithm sends. */
export function algorithmTraffic(state) {
  const { control, retransmit, ...six } = state.messages.sent;
  return { messages: sum(Object.values(six), "messages"), bytes: sum(Object.values(six), "bytes") };
}

function spread(columns, rows) {
  for (const [name, values] of Object.entries(columns)) values.forEach((value, i) => (rows[i][name] = value));
}
