// Views are functions from data to plain descriptions, and render() makes the document match them. It reuses
// elements, so focus and typed text survive an update. Nothing here parses markup: a string is always text.

const SVG = "http://www.w3.org/2000/svg";
const rendered = new WeakMap();
let drawingMs = 0;

/** Describes an element. The tag may carry classes, as in "p.note". Props that start with "on" are handlers. */
export function h(selector, props, ...children) {
  const [tag, ...classes] = selector.split(".");
  props = { ...props };
  if (classes.length) props.class = [...classes, props.class || ""].join(" ").trim();
  return { tag, props, children: flatten(children) };
}

/** Makes the children of an element match the descriptions. An element is replaced when its tag or `key` changes. */
export function render(parent, ...children) {
  const next = flatten(children);
  patchChildren(parent, rendered.get(parent) ?? [], next);
  rendered.set(parent, next);
}

/** Appends a new element that the caller will render into. */
export function mount(parent, selector, props) {
  return parent.appendChild(create(h(selector, props), parent));
}

/** Puts the cursor in a field, ready to type over its text. */
export function typeInto(field) {
  field?.focus();
  field?.select();
}

/** Returns a function that runs draw before the next paint, once however often it is called. */
export function scheduler(draw) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      const began = performance.now();
      draw();
      drawingMs += performance.now() - began;
    });
  };
}

/** The time that scheduled functions have taken since the last call. */
export function takeDrawingMs() {
  const taken = drawingMs;
  drawingMs = 0;
  return taken;
}

// A missing child becomes empty text, which keeps its siblings in their places.
function flatten(children) {
  return children.flat(Infinity).map((child) => (child?.tag ? child : child || child === 0 ? String(child) : ""));
}

function create(view, parent) {
  if (!view.tag) return document.createTextNode(view);
  const inSVG = view.tag === "svg" || parent.namespaceURI === SVG;
  const element = inSVG ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
  patch(element, { props: {}, children: [] }, view);
  return element;
}

function patch(element, old, view) {
  for (const name in { ...old.props, ...view.props }) {
    const value = view.props[name];
    if (value === old.props[name] || name === "key") continue;
    if (name.startsWith("on")) element[name] = value;
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  patchChildren(element, old.children, view.children);
}

function patchChildren(parent, olds, views) {
  const nodes = [...parent.childNodes];
  views.forEach((view, i) => {
    const old = olds[i];
    if (old === undefined) parent.append(create(view, parent));
    else if (old.tag !== view.tag || old.props?.key !== view.props?.key) nodes[i].replaceWith(create(view, parent));
    else if (view.tag) patch(nodes[i], old, view);
    else if (old !== view) nodes[i].data = view;
  });
  for (const node of nodes.slice(views.length)) node.remove();
}
