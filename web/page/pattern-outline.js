// From a statement's outline to a pattern that can be drawn.

import { addEdge, addNode, emptyPattern, freePlace, newId, spread } from "./gestures.js";
import { edgesAt, nodeOf } from "./pattern-text.js";

/** A node without a name is known by its place among such. @param {Pattern} pattern */
function keyed(pattern) {
  let unnamed = 0;
  const seen = new Set();
  return pattern.nodes.map((node) => {
    let key = node.mark === "added" ? "+" : node.constant || node.name || `#${unnamed++}`;
    while (seen.has(key)) key += "'";
    seen.add(key);
    return { node, key };
  });
}

/** @param {Pattern} pattern @returns {Places} */
export function placesOf(pattern) {
  return Object.fromEntries(keyed(pattern).map(({ node, key }) => [key, [node.x, node.y, node.blob]]));
}

/** @param {PatternOutline} outline @param {Places} [places] */
export function patternOf(outline, places = {}) {
  const pattern = { ...emptyPattern(), ...outline.selection, matching: outline.matching, where: outline.where };
  const parts = outline.parts.map((part) => ({ ...part, id: 0 }));
  for (const part of parts.filter(({ role }) => role !== "plain")) {
    part.id = newId(pattern);
    pattern.parts.push({ id: part.id, role: part.role, where: part.where });
  }
  // A name that is new in a `not` part is that part's own.
  const negated = parts.filter(({ role }) => role === "not").map(({ id }) => id);
  /** @param {NodeText} text @param {number} part */
  const mention = (text, part) => {
    const isSame = (/** @type {PatternNode} */ node) =>
      (text.name || text.constant) && node.name === text.name && node.constant === text.constant;
    const known = pattern.nodes.find((node) => isSame(node) && (node.part === part || !negated.includes(node.part)));
    if (!known) return addNode(pattern, [NaN, NaN], { ...text, part });
    if (text.class && known.part === part && !known.class) known.class = text.class;
    else if (text.class && text.class !== known.class)
      addEdge(pattern, known, known, { label: text.class, isClass: true, part });
    return known;
  };
  for (const part of ["plain", "optional", "not"].flatMap((role) => parts.filter((it) => it.role === role))) {
    for (const chain of part.chains) {
      const nodes = chain.nodes.map((text) => mention(text, part.id));
      chain.edges.forEach((edge, at) => {
        const [from, to] = edge.isBackward ? [nodes[at + 1], nodes[at]] : [nodes[at], nodes[at + 1]];
        addEdge(pattern, from, to, { ...edge, part: part.id });
      });
    }
  }
  /** @param {string} text */
  const end = (text) => {
    const isConstant = /^(["\d-]|_.+_$)/.test(text);
    return mention({ name: isConstant ? "" : text, constant: isConstant ? text : "", class: "" }, 0);
  };
  markAction(pattern, outline.action ?? {}, end);
  place(pattern, places);
  spread(pattern);
  return pattern;
}

/** @param {Pattern} pattern @param {NonNullable<PatternOutline["action"]>} action @param {(text: string) => PatternNode} end */
function markAction(pattern, action, end) {
  pattern.other = action.other ?? "";
  if (action.deletedNode) end(action.deletedNode).mark = "deleted";
  if (action.addedClass) {
    const added = addNode(pattern, [NaN, NaN], { name: "", class: action.addedClass, mark: "added" });
    action.fields?.forEach(([label, to]) => addEdge(pattern, added, end(to), { label }));
  }
  action.addedEdges?.forEach(([from, label, to]) => addEdge(pattern, end(from), end(to), { label, mark: "added" }));
  for (const [from, label, to] of action.deletedEdges ?? []) {
    const [start, target] = [end(from), end(to)];
    const isIt = (/** @type {PatternEdge} */ it) => it.from === start.id && it.to === target.id && it.label === label;
    const matched = pattern.edges.find((edge) => isIt(edge) && !edge.part && !edge.isEither && !edge.isClass);
    (matched ?? addEdge(pattern, start, target, { label, isOutside: true })).mark = "deleted";
  }
}

/** A node keeps its place, and a new one goes beside a neighbour. @param {Pattern} pattern @param {Places} places */
function place(pattern, places) {
  for (const { node, key } of keyed(pattern)) {
    if (Object.hasOwn(places, key)) [node.x, node.y, node.blob] = places[key];
  }
  for (const node of pattern.nodes.filter((it) => Number.isNaN(it.x))) {
    const other = (/** @type {PatternEdge} */ edge) => nodeOf(pattern, edge.from === node.id ? edge.to : edge.from);
    const edge = edgesAt(pattern, node).find((it) => !Number.isNaN(other(it).x));
    [node.x, node.y] = freePlace(pattern, edge && other(edge), edge?.label);
  }
}
