// Elements from descriptions. A string only ever becomes a text node, so no value can be markup.

const SVG_TAGS = new Set(["svg", "g", "path", "rect", "circle", "text", "tspan", "title"]);

/** @type {WeakMap<Node, VNode>} */
const described = new WeakMap();

/**
 * `tag` may carry classes, as in "button.primary". The property `key` keeps an element among moving siblings, and
 * `holds` is an element that is looked after elsewhere.
 * @param {string} tag
 * @param {Record<string, any> | null} [props]
 * @param {Child[]} children
 * @returns {VNode}
 */
export function h(tag, props, ...children) {
  const [name, ...classes] = tag.split(".");
  const all = [...classes, props?.class].filter(Boolean).join(" ");
  return { tag: name, props: { ...props, class: all || undefined }, children: flatten(children) };
}

/** @param {Child[]} children @returns {(VNode | string)[]} */
function flatten(children) {
  return children.flatMap((child) => (Array.isArray(child) ? flatten(child) : child ? [child] : []));
}

/** The names whose conditions hold. @param {Record<string, unknown>} conditions */
export function classes(conditions) {
  return Object.keys(conditions)
    .filter((name) => conditions[name])
    .join(" ");
}

/**
 * Makes the parent's children fit the description. Elements stay where they can, and with them focus and scrolling.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, ...children) {
  /** @param {VNode | string | undefined} it */
  const identity = (it) => (typeof it === "object" ? `${it.tag} ${it.props.key ?? ""}` : "text");
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const node of [...parent.childNodes].reverse()) {
    const known = identity(described.get(node));
    spare
      .set(known, spare.get(known) ?? [])
      .get(known)
      ?.push(node);
  }
  const wanted = flatten(children);
  const nodes = wanted.map((child) => spare.get(identity(child))?.pop() ?? create(child));
  [...spare.values()].flat().forEach((node) => node.remove());
  let next = parent.firstChild;
  nodes.forEach((node, at) => {
    const child = wanted[at];
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof child !== "string") update(/** @type {HTMLInputElement} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
  });
}

/** @param {VNode | string} child @returns {ChildNode} */
function create(child) {
  if (typeof child === "string") return document.createTextNode(child);
  return SVG_TAGS.has(child.tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", child.tag)
    : document.createElement(child.tag);
}

/** @param {HTMLInputElement} element @param {VNode} description */
function update(element, description) {
  const [old, props] = [described.get(element)?.props ?? {}, description.props];
  described.set(element, description);
  for (const name of new Set([...Object.keys(old), ...Object.keys(props)])) {
    const value = props[name];
    if (value === old[name] || ["key", "holds", "value"].includes(name)) continue;
    if (name.startsWith("on")) Object.assign(element, { [name]: value ?? null });
    else if (name === "style") element.style.cssText = value ?? "";
    else if (name.startsWith("aria-") && value !== undefined) element.setAttribute(name, String(value));
    else if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
  if (!props.holds) patch(element, description.children);
  else if (element.firstChild !== props.holds) element.replaceChildren(props.holds);
  const isBeingTyped = document.activeElement === element && element.tagName !== "SELECT" && props.value === old.value;
  if ("value" in props && !isBeingTyped && (element.value !== props.value || element.tagName === "OPTION")) {
    element.value = props.value;
  }
}

/**
 * Follows the pointer until it is let go. Neither function is called for a mere click.
 * @param {PointerEvent} start
 * @param {(dx: number, dy: number, event: PointerEvent, isFirst: boolean) => void} move
 * @param {(event: PointerEvent) => void} [drop]
 */
export function drag(start, move, drop) {
  if (start.button !== 0) return;
  start.stopPropagation();
  const listening = new AbortController();
  let hasMoved = false;
  /** @param {PointerEvent} event */
  const follow = (event) => {
    const [dx, dy] = [event.clientX - start.clientX, event.clientY - start.clientY];
    if (!hasMoved && Math.hypot(dx, dy) < 4) return;
    move(dx, dy, event, !hasMoved);
    hasMoved = true;
  };
  /** @param {PointerEvent} event */
  const end = (event) => {
    listening.abort();
    if (!hasMoved) return;
    const swallow = (/** @type {Event} */ click) => click.stopPropagation();
    addEventListener("click", swallow, true);
    setTimeout(() => removeEventListener("click", swallow, true));
    drop?.(event);
  };
  addEventListener("pointermove", follow, listening);
  addEventListener("pointerup", end, listening);
  addEventListener("pointercancel", end, listening);
}

/** The number in the attribute `data-NAME` of what lies under the pointer. @param {MouseEvent} event @param {string} name */
export function numberAt(event, name) {
  const found = document.elementFromPoint(event.clientX, event.clientY)?.closest(`[data-${name}]`);
  return found ? Number(found.getAttribute(`data-${name}`)) : undefined;
}

/** @param {KeyboardEvent} event @returns {Point | undefined} */
export function arrowStep(event) {
  /** @type {Record<string, Point>} */
  const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  if (steps[event.key]) event.preventDefault();
  return steps[event.key];
}

/** @param {string} name @param {Blob} content */
export function download(name, content) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
