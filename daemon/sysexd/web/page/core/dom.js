// Views describe elements with `h`, and `redraw` makes the document match, keeping focus and scroll.
// Text only ever becomes text nodes: nothing here parses markup.

const SVG = "http://www.w3.org/2000/svg";
const drawn = new WeakMap();
let draw = () => {};
let due = false;

/** `h("a.button", {href}, "text", [more])`. A `key` keeps an element apart from its neighbours. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const first = children[0];
  const hasProps = first?.constructor === Object && !first.tag;
  const { key, ...props } = hasProps ? children.shift() : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { tag: tag || "div", selector, key, props, children: children.flat(Infinity) };
}

export function mount(root, view, afterwards) {
  draw = () => {
    const focused = document.activeElement;
    patchChildren(root, [view()].flat(Infinity));
    afterwards(focused && !focused.isConnected);
  };
  draw();
}

/** Every event handler ends with one. Whatever changes state later has to ask. */
export function redraw() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    draw();
  });
}

function patchChildren(parent, children) {
  const old = new Map([...parent.childNodes].map((node) => [drawn.get(node)?.identity, node]));
  const nodes = [];
  children.forEach((child, index) => {
    if (child == null || child === false || child === "") return;
    const identity = `${child.selector ?? "#text"} ${child.key == null ? index : `=${child.key}`}`;
    const node = old.get(identity) ?? create(parent, child);
    old.delete(identity);
    if (child.tag) patch(node, child);
    else if (node.data !== String(child)) node.data = child;
    drawn.set(node, { identity, props: child.props });
    nodes.push(node);
  });
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function create(parent, { tag }) {
  if (!tag) return document.createTextNode("");
  const isSvg = tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function patch(element, { props, children }) {
  const before = drawn.get(element)?.props ?? {};
  const { value, checked, ...rest } = props;
  for (const name in before) if (!(name in props)) assign(element, name, null);
  for (const name in rest) if (rest[name] !== before[name]) assign(element, name, rest[name]);
  patchChildren(element, children);
  // These two are also the user's to change, so they are compared with the element itself.
  if (checked !== undefined) element.checked = checked;
  if (value === undefined) return;
  if (element.tagName === "OPTION") element.setAttribute("value", value);
  else if (element.value !== String(value)) {
    if (value !== before.value || element !== document.activeElement) element.value = value;
  }
}

function assign(element, name, value) {
  if (name.startsWith("on")) {
    element[name] =
      value &&
      ((event) => {
        if (name === "onsubmit") event.preventDefault();
        const outcome = value(event);
        redraw();
        if (outcome instanceof Promise) outcome.finally(redraw);
      });
  } else if (name === "vars") {
    for (const each in value) element.style.setProperty(`--${each}`, value[each]);
  } else if (value == null || (value === false && !name.startsWith("aria-"))) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
}
