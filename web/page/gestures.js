// What can be done to a drawn pattern. After each, `tidy` makes it one that can be written.

import { chainsOf, edgesAt, isAdded, nodeOf, nodesOf, roleOf } from "./pattern-text.js";
import { numbered, replaceWords, wordsOf } from "./text.js";

/** @returns {Pattern} */
export function emptyPattern() {
  return {
    nodes: [],
    edges: [],
    parts: [],
    items: [],
    matching: "",
    where: "",
    having: "",
    order: "",
    limit: "",
    other: "",
  };
}

/** @param {Pattern} pattern */
export function newId({ nodes, edges, parts }) {
  return 1 + Math.max(0, ...[...nodes, ...edges, ...parts].map((it) => it.id));
}

/** @param {Pattern} pattern */
function newName(pattern) {
  const isTaken = (/** @type {string} */ name) => pattern.nodes.some((node) => node.name === name);
  return [..."abcdefghijklmnopqrstuvwxyz"].find((name) => !isTaken(name)) ?? numbered("n", isTaken);
}

/** Beside a node if there is room, or else at the left edge. @param {Pattern} pattern @param {PatternNode} [near] @returns {Point} */
export function freePlace(pattern, near, label = "") {
  const step = Math.min(260, Math.max(150, 105 + 7 * label.length));
  const isFree = (/** @type {Point} */ [x, y]) =>
    x > 40 && y > 25 && !pattern.nodes.some((node) => Math.abs(node.x - x) < 110 && Math.abs(node.y - y) < 55);
  for (let row = 0; ; row++) {
    /** @type {Point[]} */
    const places = near
      ? [
          [near.x + step, near.y + 80 * row],
          [near.x, near.y + 80 * (row + 1)],
        ]
      : [[70, 50 + 80 * row]];
    const free = (near && near.x + step > 560 ? places.reverse() : places).find(isFree);
    if (free) return free;
    if (row > pattern.nodes.length) near = undefined;
  }
}

/** @param {Pattern} pattern @param {Point} place @param {Partial<PatternNode>} [given] */
export function addNode(pattern, [x, y], given) {
  /** @type {PatternNode} */
  const node = {
    id: newId(pattern),
    name: newName(pattern),
    class: "",
    constant: "",
    part: 0,
    mark: "",
    blob: "",
    x,
    y,
    ...given,
  };
  pattern.nodes.push(node);
  return node;
}

/** @param {Pattern} pattern @param {PatternNode} from @param {PatternNode} to @param {Partial<PatternEdge>} given */
export function addEdge(pattern, from, to, given) {
  /** @type {PatternEdge} */
  const edge = { id: newId(pattern), from: from.id, to: to.id, label: "", part: 0, mark: "", ...given };
  pattern.edges.push(edge);
  return edge;
}

/** @param {Pattern} pattern @param {PatternNode} node */
function deselect(pattern, node) {
  pattern.items = pattern.items.filter((item) => !wordsOf(item.replace(/\.\s*\w+| as \w+$/g, "")).includes(node.name));
}

/** @param {Pattern} pattern @param {number} id A node's or an edge's. */
export function remove(pattern, id) {
  pattern.nodes.filter((node) => node.id === id).forEach((node) => deselect(pattern, node));
  pattern.nodes = pattern.nodes.filter((node) => node.id !== id);
  pattern.edges = pattern.edges.filter((edge) => ![edge.id, edge.from, edge.to].includes(id));
}

/** @param {Pattern} pattern @param {string} item */
export function toggleItem(pattern, item) {
  pattern.items = pattern.items.includes(item) ? pattern.items.filter((it) => it !== item) : [...pattern.items, item];
}

/** Gives the node a name if it has none, and returns it. @param {Pattern} pattern @param {PatternNode} node */
export function termOf(pattern, node) {
  return node.constant || (node.name ||= newName(pattern));
}

/** @param {Pattern} pattern @param {PatternNode} node @param {string} name */
export function rename(pattern, node, name) {
  // A word after a dot is an attribute.
  /** @param {string} text */
  const renamed = (text) => {
    const masked = replaceWords(text, (word) => (word === node.name ? "\0" : word));
    return masked.replaceAll(".\0", () => `.${node.name}`).replaceAll("\0", () => name);
  };
  if (name) {
    pattern.items = pattern.items.map(renamed);
    for (const key of /** @type {const} */ (["where", "having", "order", "other"]))
      pattern[key] = renamed(pattern[key]);
    pattern.parts.forEach((part) => (part.where = renamed(part.where)));
  } else deselect(pattern, node);
  node.name = name;
}

/** @param {Pattern} pattern @param {PatternNode} node @param {string} constant */
export function setConstant(pattern, node, constant) {
  if (constant) rename(pattern, node, "");
  node.constant = constant;
  termOf(pattern, node);
}

/** A test that mentions a node of a `not` or `optional` part belongs to that part. @param {Pattern} pattern @param {PatternNode} node @param {string} test */
export function addCondition(pattern, node, test) {
  const holder = pattern.parts.find((part) => part.id === node.part) ?? pattern;
  const earlier = wordsOf(holder.where).includes("or") ? `(${holder.where})` : holder.where;
  holder.where = earlier ? `${earlier} and ${test}` : test;
}

/** A node takes its edges along, and joins a neighbour that has the role. @param {Pattern} pattern @param {PatternNode | PatternEdge} member @param {Role} role */
export function setRole(pattern, member, role) {
  const edges = "from" in member ? [member] : edgesAt(pattern, member);
  const ends = edges.flatMap((edge) => [nodeOf(pattern, edge.from), nodeOf(pattern, edge.to)]);
  const old = member.part;
  const joined = ends.find((node) => node !== member && roleOf(pattern, node) === role);
  const part = role === "plain" ? 0 : (joined?.part ?? newId(pattern));
  if (part && !joined) pattern.parts.push({ id: part, role, where: "" });
  const taken =
    "from" in member
      ? ends.filter((node) => old && node.part === old)
      : edges.filter((it) => !it.part || it.part === old);
  [member, ...taken].forEach((it) => Object.assign(it, { part }, part ? { mark: "" } : {}));
  // A part that has lost all its members hands its condition on.
  const left = pattern.parts.find(
    (it) => it.id === old && ![...pattern.nodes, ...pattern.edges].some((own) => own.part === old),
  );
  if (left?.where) addCondition(pattern, /** @type {PatternNode} */ (member), left.where);
}

/**
 * A statement has one action, so marks of another kind go. Returns whether any did.
 * @param {Pattern} pattern
 * @param {PatternNode | PatternEdge} member
 * @param {Mark} mark
 */
export function setMark(pattern, member, mark) {
  const isEdge = "from" in member;
  const rivals = [...pattern.nodes, ...pattern.edges.filter((edge) => !isEdge || edge.mark !== mark)];
  const cleared = mark ? rivals.filter((it) => it !== member && it.mark) : [];
  const hadOther = Boolean(mark && pattern.other);
  cleared.forEach((it) => Object.assign(it, { mark: "", isOutside: false }));
  if (mark) {
    pattern.other = "";
    setRole(pattern, member, "plain");
  }
  Object.assign(member, { mark, isOutside: false });
  if (!isEdge && mark === "added") {
    Object.assign(member, { class: member.class || "New", constant: "" });
    edgesAt(pattern, member).forEach((edge, at) => (edge.label = fieldLabel(at)));
  }
  return cleared.length > 0 || hadOther;
}

/** @param {number} at */
export function fieldLabel(at) {
  return ["first", "second", "third"][at] ?? `field${at + 1}`;
}

/** Without an outer node, a new one is made. @param {Pattern} pattern @param {PatternNode} inner @param {PatternNode | undefined} outer @param {string} label */
export function putInBlob(pattern, inner, outer, label) {
  if (!outer) {
    const room = Math.max(0, 100 - inner.y);
    pattern.nodes.forEach((node) => (node.y += room));
    outer = addNode(pattern, [inner.x, inner.y - 60], { blob: label });
  }
  addEdge(pattern, outer, inner, { label: outer.blob });
  return outer;
}

/** @param {Pattern} pattern */
export function tidy(pattern) {
  for (const edge of pattern.edges) {
    if (nodeOf(pattern, edge.to).mark === "added") [edge.from, edge.to] = [edge.to, edge.from];
    const ends = [nodeOf(pattern, edge.from), nodeOf(pattern, edge.to)];
    if (edge.mark || isAdded(pattern, edge)) ends.forEach((node) => termOf(pattern, node));
    ends.forEach((node) => followEnd(pattern, edge, node));
  }
  const members = [...pattern.nodes, ...pattern.edges];
  pattern.parts = pattern.parts.filter((part) => members.some((it) => it.part === part.id));
  const mentions = [0, ...pattern.parts.map((part) => part.id)]
    .flatMap((part) => chainsOf(pattern, part))
    .flatMap(nodesOf);
  for (const node of pattern.nodes) {
    if (node.mark === "deleted" || mentions.filter((it) => it.id === node.id).length > 1) termOf(pattern, node);
    if (node.mark === "added" || roleOf(pattern, node) === "not") deselect(pattern, node);
  }
  spread(pattern);
}

/** Moves nodes to the right where a caption or a label would lie under a neighbour. @param {Pattern} pattern */
export function spread(pattern) {
  const half = (/** @type {PatternNode} */ it) =>
    16 + 3.8 * (Math.min(24, (it.constant || it.name).length) + (it.class ? it.class.length + 3 : 0));
  /** @param {number} from @param {number} by */
  const shift = (from, by) =>
    by > 0 && pattern.nodes.filter((it) => it.x >= from).forEach((it) => (it.x += Math.ceil(by)));
  pattern.nodes.forEach((node) => shift(0, half(node) + 8 - node.x));
  for (const edge of pattern.edges) {
    const [left, right] = [nodeOf(pattern, edge.from), nodeOf(pattern, edge.to)].sort((a, b) => a.x - b.x);
    const needed = half(left) + half(right) + 7 * Math.min(30, edge.label.length) + 44;
    if (left.x < right.x && Math.abs(left.y - right.y) < 30) shift(right.x, needed - (right.x - left.x));
  }
}

/** An edge cannot apply before its end is bound, nor reach into another `not` part. @param {Pattern} pattern @param {PatternEdge} edge @param {PatternNode} end */
function followEnd(pattern, edge, end) {
  if (!end.part || end.part === edge.part) return;
  const position = (/** @type {{ part: number }} */ it) => pattern.parts.findIndex((part) => part.id === it.part);
  const [own, its, old] = [roleOf(pattern, edge), roleOf(pattern, end), edge.part];
  if (own === "not" && its === "not") {
    const condition = pattern.parts[position(edge)].where;
    if (condition) addCondition(pattern, end, condition);
    [...pattern.nodes, ...pattern.edges].filter((it) => it.part === old).forEach((it) => (it.part = end.part));
  } else if (its === "not" || (own !== "not" && position(edge) < position(end))) edge.part = end.part;
}
