// A card's pattern as a picture that is drawn on.

import { carry, draw, keep, pick, remember } from "./canvas.js";
import { pictureSize } from "./cards.js";
import { arrowStep, classes, drag, h, numberAt } from "./dom.js";
import { head, link, pathOf, rectangle, textWidth } from "./geometry.js";
import { addEdge, addNode, fieldLabel, remove, setMark, setRole, termOf, toggleItem } from "./gestures.js";
import { edgesAt, isAdded, nodeOf, roleOf } from "./pattern-text.js";
import { namesOf, redraw, set, state, tell } from "./state.js";
import { shortened } from "./text.js";

/** @typedef {PatternNode | PatternEdge} Member */

/** The marks, each with its key. */
export const MARKS = { selected: "s", negated: "n", optional: "o", added: "a", deleted: "d" };

/** @param {Pattern} pattern @param {Member} member @returns {Record<string, boolean>} */
export function marksOf(pattern, member) {
  const isEdge = "from" in member;
  return {
    selected: !isEdge && member.mark !== "added" && pattern.items.includes(member.constant || member.name),
    negated: roleOf(pattern, member) === "not",
    optional: roleOf(pattern, member) === "optional",
    added: isEdge ? isAdded(pattern, member) : member.mark === "added",
    deleted: member.mark === "deleted",
  };
}

/** @param {Card} card @param {Member} member @param {string} mark */
export function toggleMark(card, member, mark) {
  draw(card, (pattern) => {
    const isOn = marksOf(pattern, member)[mark];
    if (mark === "negated" || mark === "optional")
      setRole(pattern, member, isOn ? "plain" : mark === "negated" ? "not" : mark);
    else if (mark === "added" || mark === "deleted") {
      if (setMark(pattern, member, isOn ? "" : mark))
        tell("A statement has one action, so the earlier one was taken off.");
    } else if (!("from" in member)) toggleItem(pattern, termOf(pattern, member));
    return member;
  });
}

/** The relation that the schema has between two nodes, or else the latest that was used. @param {Pattern} pattern @param {PatternNode} from @param {PatternNode} [to] */
export function likelyLabel(pattern, from, to) {
  if (from.mark === "added") return fieldLabel(edgesAt(pattern, from).length);
  const fitting = state.catalog.entries.find((it) => it.from === from.class && (!to?.class || it.to === to.class));
  return fitting?.written ?? pattern.edges.at(-1)?.label ?? namesOf("relation", "view")[0] ?? "r";
}

/** The pointer's place in the card's picture. @param {Card} card @param {MouseEvent} event @returns {Point} */
export function placeIn(card, event) {
  const { left = 0, top = 0 } =
    document.querySelector(`[data-card="${card.id}"] .pattern`)?.getBoundingClientRect() ?? {};
  return [Math.max(45, Math.round(event.clientX - left)), Math.max(28, Math.round(event.clientY - top))];
}

/** @param {PatternNode} node */
function captionOf(node) {
  const name = node.mark === "added" ? "" : shortened(node.constant || node.name, 24);
  return [name, node.class && `${name ? " : " : ""}${shortened(node.class, 24)}`];
}

/** @param {PatternNode} node @returns {{ at: Point, size: Point }} */
function boxOf(node) {
  return { at: [node.x, node.y], size: [Math.max(40, textWidth(captionOf(node).join("")) + 26), 32] };
}

/** @param {Point} at */
function cross([x, y]) {
  return h("path.cross", { d: `M${x - 5},${y - 5}l10,10m0,-10l-10,10` });
}

/** @param {{ at: Point, size: Point }} box @param {Record<string, boolean>} marks */
export function nodeShape({ at, size }, marks, isRound = false) {
  const rx = isRound ? size[1] / 2 : size[1] / 5;
  return [
    marks.deleted && h("rect.outer", { key: "outer", ...rectangle(at, size, 3.5), rx: rx + 3 }),
    h("rect", { ...rectangle(at, size), rx }),
    marks.negated && cross([at[0] - size[0] / 2, at[1] - size[1] / 2]),
  ];
}

/** What a node and an edge have in common. @param {Card} card @param {Pattern} pattern @param {Member} member @param {string} label */
function memberProps(card, pattern, member, label) {
  const kind = "from" in member ? "edge" : "node";
  const marks = marksOf(pattern, member);
  const marked = state.answer?.question.card === card && state.answer.problem?.place?.marked;
  const isWrong =
    marked && ("from" in member ? member.label.split(/[^\w`]+/).includes(marked) : member.class === marked);
  const isPicked = state.picked.card === card.id && state.picked[kind] === member.id;
  return {
    key: member.id,
    [`data-${kind}`]: member.id,
    class: classes({ ...marks, picked: isPicked, wrong: isWrong }),
    tabindex: 0,
    role: "button",
    "aria-label": `${kind} ${label} ${classes(marks)}`.trim(),
    onfocus: () => pick({ card: card.id, [kind]: member.id }),
    onclick: () => pick({ card: card.id, [kind]: member.id }),
    onpointerdown: (/** @type {Event} */ event) => event.stopPropagation(),
    onkeydown(/** @type {KeyboardEvent} */ event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const [mark, step] = [Object.entries(MARKS).find(([, key]) => key === event.key), arrowStep(event)];
      if (mark) toggleMark(card, member, mark[0]);
      if (event.key === "Delete" || event.key === "Backspace") draw(card, (own) => remove(own, member.id));
      if (event.key === "Enter")
        /** @type {HTMLElement | null} */ (document.querySelector(".inspector input"))?.focus();
      if (step && !("from" in member)) {
        remember(`moving ${card.id} ${member.id}`);
        move(member, member.x + 10 * step[0], member.y + 10 * step[1]);
        keep();
      }
    },
  };
}

/** @param {PatternNode} node @param {number} x @param {number} y */
function move(node, x, y) {
  Object.assign(node, { x: Math.max(45, x), y: Math.max(28, y) });
  redraw();
}

/** @param {Card} card @param {Pattern} pattern @param {PatternNode} node */
function nodeView(card, pattern, node) {
  const [box, [name, className]] = [boxOf(node), captionOf(node)];
  /** @param {PointerEvent} start */
  const onpointerdown = (start) => carry(start, node, (x, y) => move(node, x, y));
  /** @param {PointerEvent} end */
  const connect = (end) => {
    const target = numberAt(end, "card") === card.id ? numberAt(end, "node") : undefined;
    set({ dragged: null });
    draw(card, () => {
      const to = target ? nodeOf(pattern, target) : addNode(pattern, placeIn(card, end));
      return addEdge(pattern, node, to, { label: likelyLabel(pattern, node, to) });
    });
  };
  const pull = (/** @type {PointerEvent} */ start) => dragLine(start, connect);
  return h(
    "g.node",
    { ...memberProps(card, pattern, node, name + className), onpointerdown },
    nodeShape(box, marksOf(pattern, node), Boolean(node.constant)),
    h("text", { x: node.x, y: node.y }, name, h("tspan", null, className)),
    h(
      "circle.handle",
      { cx: node.x + box.size[0] / 2, cy: node.y, r: 6, onpointerdown: pull },
      h("title", null, "Drag to draw an edge"),
    ),
  );
}

/** @param {PointerEvent} start @param {(end: PointerEvent) => void} drop */
export function dragLine(start, drop) {
  drag(
    start,
    (_x, _y, now) => set({ dragged: { from: [start.clientX, start.clientY], to: [now.clientX, now.clientY] } }),
    drop,
  );
}

/** @param {Card} card @param {Pattern} pattern @param {PatternEdge} edge */
function edgeView(card, pattern, edge) {
  const parallel = pattern.edges.filter((it) => [it.from, it.to].sort().join() === [edge.from, edge.to].sort().join());
  const [from, to] = [nodeOf(pattern, edge.from), nodeOf(pattern, edge.to)];
  const rank = parallel.indexOf(edge) - (from === to ? 0 : (parallel.length - 1) / 2);
  /** An edge goes around a node that lies on its line. @param {PatternNode} it */
  const isInWay = (it) => {
    const distance = (/** @type {PatternNode} */ a, /** @type {PatternNode} */ b) => Math.hypot(a.x - b.x, a.y - b.y);
    return it !== from && it !== to && distance(from, it) + distance(it, to) < distance(from, to) + 4;
  };
  const bend =
    (44 * rank + (pattern.nodes.some(isInWay) ? 56 : 0)) *
    (from.x < to.x || (from.x === to.x && from.y <= to.y) ? -1 : 1);
  const { curve, middle } = link(boxOf(from), boxOf(to), bend);
  const [d, marks, label] = [
    pathOf([curve]),
    marksOf(pattern, edge),
    edge.isClass ? `: ${edge.label}` : shortened(edge.label, 30) || "any",
  ];
  const width = textWidth(label) * 0.92 + 10;
  return h(
    "g.edge",
    memberProps(card, pattern, edge, label),
    h("path.reach", { d }),
    h("path.line", { d }),
    marks.deleted && h("path.gap", { d }),
    !edge.isEither && h("path.head", { d: head(curve[3], curve[2], marks.added || marks.deleted ? 13 : 10) }),
    h("rect", { ...rectangle(middle, [width, 18]), rx: 4 }),
    h("text", { x: middle[0], y: middle[1] }, label),
    marks.negated && cross([middle[0], middle[1] - 16]),
  );
}

/** @param {Pattern} pattern @param {PatternEdge} edge */
function isContainment(pattern, edge) {
  return (
    Boolean(edge.label) &&
    nodeOf(pattern, edge.from).blob === edge.label &&
    !edge.part &&
    !edge.mark &&
    !edge.isEither &&
    edge.from !== edge.to
  );
}

/** The outer node sits on the border, and the inner ones lie within. @param {Pattern} pattern @param {PatternNode} outer */
function blobView(pattern, outer) {
  const inner = pattern.edges
    .filter((edge) => edge.from === outer.id && isContainment(pattern, edge))
    .map((edge) => nodeOf(pattern, edge.to));
  if (!inner.length) return null;
  const boxes = [
    rectangle([outer.x, outer.y], [0, 0]),
    ...inner.map(boxOf).map(({ at, size }) => rectangle(at, size, 20)),
  ];
  const [x, y] = [Math.min(...boxes.map((it) => it.x)), Math.min(...boxes.map((it) => it.y))];
  const [right, bottom] = [
    Math.max(...boxes.map((it) => it.x + it.width)),
    Math.max(...boxes.map((it) => it.y + it.height)),
  ];
  return h(
    "g.blob",
    { key: `blob ${outer.id}` },
    h("rect", { x, y, width: right - x, height: bottom - y, rx: 16 }),
    h("text", { x: (x + right) / 2, y: bottom - 9 }, outer.blob),
  );
}

/** @param {Card} card @param {Pattern} pattern */
export function patternView(card, pattern) {
  const [width, height] = pictureSize(card);
  /** @param {MouseEvent} event */
  const ondblclick = (event) =>
    event.target === event.currentTarget && draw(card, () => addNode(pattern, placeIn(card, event)));
  return h(
    "svg.pattern",
    { width, height, ondblclick, class: classes({ stale: card.text !== card.drawn }) },
    !pattern.nodes.length &&
      h("text.hint", { x: width / 2, y: height / 2 }, "Drag a class or a relation here, or double click for a node"),
    h(
      "g",
      { key: "blobs" },
      pattern.nodes.map((node) => blobView(pattern, node)),
    ),
    h(
      "g",
      { key: "edges" },
      pattern.edges.filter((edge) => !isContainment(pattern, edge)).map((edge) => edgeView(card, pattern, edge)),
    ),
    h(
      "g",
      { key: "nodes" },
      pattern.nodes.map((node) => nodeView(card, pattern, node)),
    ),
  );
}
