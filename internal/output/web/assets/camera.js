// Pan and zoom by mouse, touch and keyboard. Only positions scale: marks and labels keep their size.

const MARGIN = 34;
const DRAG_PIXELS = 4;
const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOM_KEYS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

export class Camera {
  #pointers = new Map();
  #travel = 0;

  constructor(element, nodes, changed) {
    this.element = element;
    this.changed = changed;
    const range = (axis) => nodes.reduce(([low, high], n) => [Math.min(low, n[axis]), Math.max(high, n[axis])], [Infinity, -Infinity]);
    this.box = { x: range("x"), y: range("y") };
    this.width = this.height = 0;
    this.reset();

    new ResizeObserver(([{ contentRect }]) => {
      ({ width: this.width, height: this.height } = contentRect);
      changed();
    }).observe(element);
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("pointerdown", (event) => this.#press(event));
    element.addEventListener("pointermove", (event) => this.#move(event));
    for (const name of ["pointerup", "pointercancel", "pointerleave"]) {
      element.addEventListener(name, (event) => this.#pointers.delete(event.pointerId));
    }
    // The click that ends a drag selects nothing.
    element.addEventListener("click", (event) => this.#travel > DRAG_PIXELS && event.stopPropagation(), true);
  }

  reset() {
    this.magnification = 1;
    this.centre = { x: (this.box.x[0] + this.box.x[1]) / 2, y: (this.box.y[0] + this.box.y[1]) / 2 };
    this.changed();
  }

  /** Pixels per unit of the layout. */
  get scale() {
    const fit = (pixels, [low, high]) => Math.max(1, pixels - 2 * MARGIN) / (high - low);
    const scale = Math.min(fit(this.width, this.box.x), fit(this.height, this.box.y));
    return (Number.isFinite(scale) ? scale : 1) * this.magnification;
  }

  /** The longer side of the whole network, in pixels. */
  get span() {
    return this.scale * Math.max(this.box.x[1] - this.box.x[0], this.box.y[1] - this.box.y[0]);
  }

  /** North is up. */
  project({ x, y }) {
    const { scale } = this;
    return { x: this.width / 2 + (x - this.centre.x) * scale, y: this.height / 2 - (y - this.centre.y) * scale };
  }

  pan(dx, dy) {
    this.centre = { x: this.centre.x - dx / this.scale, y: this.centre.y + dy / this.scale };
    this.changed();
  }

  /** Zooms about a pixel, which stays where it is. */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.magnification = Math.min(500, Math.max(0.5, this.magnification * factor));
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /** Pans to a node that is out of sight. */
  reveal(node) {
    const { x, y } = this.project(node);
    if (x < 0 || y < 0 || x > this.width || y > this.height) this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  #pixel(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  // On a page that scrolls, the wheel zooms only with Ctrl, which is also what a pinch on a touchpad sends.
  #wheel(event) {
    if (!event.ctrlKey && document.documentElement.scrollHeight > innerHeight + 1) return;
    event.preventDefault();
    const { x, y } = this.#pixel(event);
    this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), x, y);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (PAN_KEYS[event.key]) this.pan(...PAN_KEYS[event.key]);
    else if (ZOOM_KEYS[event.key]) this.zoom(ZOOM_KEYS[event.key]);
    else if (event.key === "0") this.reset();
    else return;
    event.preventDefault();
  }

  #press(event) {
    if (event.button !== 0) return;
    this.#pointers.set(event.pointerId, this.#pixel(event));
    this.#travel = 0;
  }

  #move(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.#pixel(event);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
    this.#pointers.set(event.pointerId, to);
    this.#travel += distance(from, to);
    if (this.#travel <= DRAG_PIXELS) return;
    this.element.setPointerCapture(event.pointerId);
    if (other) this.zoom(distance(to, other) / Math.max(1, distance(from, other)), other.x, other.y);
    else this.pan(to.x - from.x, to.y - from.y);
  }
}

export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
