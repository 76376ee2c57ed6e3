// The side panel, with the fields of whatever is picked.

import { draw, renameCard } from "./canvas.js";
import { button, choice, field, toggle } from "./controls.js";
import { h } from "./dom.js";
import * as gestures from "./gestures.js";
import { nodeOf } from "./pattern-text.js";
import { likelyLabel, MARKS, marksOf, toggleMark } from "./pattern-view.js";
import { namesOf, pickedCard, redraw, state, tell } from "./state.js";
import { constant, quoted, written } from "./text.js";
import { valueView } from "./values.js";
import { saveView } from "./workspace.js";

/** The condition that is being put together. */
const test = { attribute: "", comparison: "=", value: "" };

/** The relations and the cards that an edge can follow. @param {Card} own @param {number} width */
function labels(own, width = 2) {
  const cards = state.cards.filter(
    (card) => card !== own && card.outline?.kind === "query" && (card.outline.columns.length === 2) === (width === 2),
  );
  return [
    ...new Set([...(width === 2 ? namesOf("relation", "view") : namesOf("class")), ...cards.map((card) => card.name)]),
  ];
}

/** @param {Card} card @param {Pattern} pattern @param {PatternNode | PatternEdge} member */
function marksView(card, pattern, member) {
  const marks = marksOf(pattern, member);
  const part = pattern.parts.find((it) => it.id === member.part);
  const offered = Object.entries(MARKS).filter(([mark]) => mark !== "selected" || !("from" in member));
  return [
    h(
      "div.row",
      { key: "marks" },
      offered.map(([mark, key]) =>
        toggle(mark, marks[mark], () => toggleMark(card, member, mark), { title: `Key: ${key}` }),
      ),
    ),
    part && field("Part where", part.where, (text) => draw(card, () => (part.where = text))),
  ];
}

/** What `x.…` can follow from a node. @param {PatternNode} node */
function attributesOf(node) {
  const relations = state.catalog.entries.filter((it) => it.kind !== "class" && it.kind !== "function");
  const own = relations.filter((it) => node.class && it.from === node.class);
  const short = (/** @type {Entry} */ it) =>
    it.name.startsWith(`${node.class}_`) ? written(it.name.slice(node.class.length + 1)) : it.written;
  return (own.length ? own : relations).map(short);
}

/** @param {Card} card @param {Pattern} pattern @param {PatternNode} node */
function conditionView(card, pattern, node) {
  const attributes = attributesOf(node);
  const others = pattern.nodes.filter((it) => it !== node && it.name && it.mark !== "added").map((it) => it.name);
  const attribute = attributes.includes(test.attribute) ? test.attribute : "";
  const term = () => [gestures.termOf(pattern, node), attribute].filter(Boolean).join(".");
  /** @param {Partial<typeof test>} parts */
  const put = (parts) => {
    Object.assign(test, parts);
    redraw();
  };
  /** @param {string} right */
  const add = (right) =>
    draw(card, () => gestures.addCondition(pattern, node, `${term()} ${test.comparison} ${right}`));
  const typed = () =>
    test.comparison === "matches" && !test.value.startsWith('"') ? quoted(test.value) : constant(test.value) || '""';
  return [
    h("h3", null, "Condition or column"),
    choice("Attribute", attribute, [["", "the node itself"], ...attributes], (it) => put({ attribute: it })),
    choice("Test", test.comparison, ["=", "!=", "<", "<=", ">", ">=", "matches"], (comparison) => put({ comparison })),
    field("Value", test.value, (value) => put({ value }), "text or a number"),
    others.length > 0 && choice("Or node", "", others, (name) => add(attribute ? `${name}.${attribute}` : name)),
    h(
      "div.row",
      { key: "condition" },
      button("Add condition", () => add(typed())),
      button("Add column", () => draw(card, () => gestures.toggleItem(pattern, term()))),
    ),
  ];
}

/** @param {Card} card @param {Pattern} pattern @param {PatternNode} node */
function nodeView(card, pattern, node) {
  const others = (/** @type {PatternNode[]} */ nodes) =>
    nodes.map((it) => [String(it.id), it.constant || it.name || `unnamed ${it.id}`]);
  /** @param {string} id */
  const connect = (id) =>
    draw(card, () => {
      const to =
        id === "new" ? gestures.addNode(pattern, gestures.freePlace(pattern, node)) : nodeOf(pattern, Number(id));
      return gestures.addEdge(pattern, node, to, { label: likelyLabel(pattern, node, to) });
    });
  /** @param {string} name */
  const rename = (name) =>
    name && pattern.nodes.some((it) => it !== node && it.name === written(name))
      ? tell(`Another node is called ${name}.`, true)
      : draw(card, () => gestures.rename(pattern, node, name && written(name)));
  /** @param {string} label */
  const relabel = (label) =>
    draw(card, () => {
      pattern.edges
        .filter((edge) => edge.from === node.id && edge.label === node.blob)
        .forEach((edge) => (edge.label = label || edge.label));
      node.blob = label;
    });
  const containing =
    state.catalog.entries.find((it) => node.class && it.to === node.class)?.written ?? labels(card)[0] ?? "contains";
  /** @param {string} by */
  const group = (by) =>
    draw(card, () => {
      [...pattern.nodes, ...pattern.edges].forEach((it) => (it.mark = ""));
      pattern.other = `add group Group(member: ${gestures.termOf(pattern, node)}) by ${by}`;
    });
  const setClass = (/** @type {string} */ name) => draw(card, () => (node.class = name));
  return [
    h("h2", null, "Node"),
    marksView(card, pattern, node),
    node.mark === "added"
      ? field("Class", node.class, (name) => setClass(written(name || "New")))
      : [
          !node.constant && field("Name", node.name, rename),
          choice("Class", node.class, [["", "any"], ...labels(card, 1)], setClass),
          field(
            "Constant",
            node.constant,
            (text) => draw(card, () => gestures.setConstant(pattern, node, constant(text))),
            "any value",
          ),
        ],
    choice("Edge to", "", [["new", "a new node"], ...others(pattern.nodes)], connect),
    node.blob
      ? choice("Contains by", node.blob, [...labels(card), ["", "no blob: draw its edges"]], relabel)
      : choice("Put in blob", "", [["new", "a new blob"], ...others(pattern.nodes.filter((it) => it.blob))], (id) =>
          draw(card, () => gestures.putInBlob(pattern, node, nodeOf(pattern, Number(id)), containing)),
        ),
    choice("Group by", "", labels(card), group),
    node.mark !== "added" && !node.constant && conditionView(card, pattern, node),
    h(
      "div.row",
      { key: "end" },
      button("Remove node", () => draw(card, () => gestures.remove(pattern, node.id)), { class: "danger" }),
    ),
  ];
}

/** @param {Card} card @param {Pattern} pattern @param {PatternEdge} edge */
function edgeView(card, pattern, edge) {
  const put = (/** @type {Partial<PatternEdge>} */ given) => draw(card, () => Object.assign(edge, given));
  const [, row = "", path] = /^(\w+: (?:shortest )?)?([^]*)$/.exec(edge.label) ?? [];
  const grouped = /[|&-]/.test(path) ? `(${path})` : path;
  /** @param {string} sign @param {string} label */
  const repeat = (sign, label) => {
    const [, inner, old] = /^([^\s.|&-]+?|\([^()]*\))([+*?]?)$/.exec(path) ?? ["", `(${path})`, ""];
    return toggle(label, old === sign, () => put({ label: row + inner + (old === sign ? "" : sign) }), {
      disabled: !path,
    });
  };
  const relations = labels(card);
  const bothWays = [...relations, ...relations.map((name) => `~${name}`)];
  return [
    h("h2", null, "Edge"),
    marksView(card, pattern, edge),
    field("Label", edge.label, (label) => put({ label }), "any declared relation"),
    choice("Relation", relations.includes(path) ? path : "", relations, (name) => put({ label: row + name })),
    choice("And then", "", bothWays, (name) => put({ label: row + (path ? `${grouped} . ${name}` : name) })),
    choice("Or else", "", bothWays, (name) => put({ label: row + (path ? `${path} | ${name}` : name) })),
    h("h3", null, "Steps"),
    h("div.row", { key: "steps" }, repeat("+", "one or more"), repeat("*", "any number"), repeat("?", "at most one")),
    h("h3", null, "Direction"),
    h(
      "div.row",
      { key: "direction" },
      button("Reverse", () => put({ from: edge.to, to: edge.from, isBackward: !edge.isBackward })),
      toggle("either way", Boolean(edge.isEither), () => put({ isEither: !edge.isEither })),
    ),
    h(
      "div.row",
      { key: "end" },
      button("Remove edge", () => draw(card, () => gestures.remove(pattern, edge.id)), { class: "danger" }),
    ),
  ];
}

/** @param {Card} card @param {Pattern} pattern */
function clausesView(card, pattern) {
  /** @param {string} label @param {"where" | "having" | "order" | "limit" | "other"} key @param {string} [example] */
  const clause = (label, key, example) =>
    field(label, pattern[key], (text) => draw(card, () => (pattern[key] = text)), example);
  const matchings = [["", "complete answers"], ["and", "and: all edges in"], ["or", "or: one edge in"], "weak"];
  return [
    choice("Matching", pattern.matching, matchings, (matching) => draw(card, () => (pattern.matching = matching))),
    clause("Where", "where", "a != b"),
    h("h3", null, "Columns"),
    h(
      "div.row",
      { key: "items" },
      pattern.items.map((item) =>
        button(`${item} ×`, () => draw(card, () => gestures.toggleItem(pattern, item)), { class: "chip" }),
      ),
      !pattern.items.length && h("span.caption", null, "every named node"),
    ),
    field("Add", "", (item) => item && draw(card, () => gestures.toggleItem(pattern, item)), "count(*) as n"),
    clause("Having", "having"),
    clause("Order by", "order", "n desc"),
    clause("Limit", "limit"),
    clause("Action", "other", "set a.x = 1"),
    h(
      "div.row",
      { key: "node" },
      button("Add node", () => draw(card, () => gestures.addNode(pattern, gestures.freePlace(pattern)))),
    ),
  ];
}

/** @param {Card} card */
function cardView(card) {
  return [
    h("h2", null, card.box ? "Box" : "Card"),
    field("Name", card.name, (name) => renameCard(card, name)),
    card.pattern && !card.box && clausesView(card, card.pattern),
    h(
      "div.row",
      { key: "end" },
      button("Save as view", () => saveView(card), { disabled: card.outline?.kind !== "query" }),
      button("Copy statement", () => navigator.clipboard.writeText(card.text).then(() => tell("Copied.")), {
        disabled: !card.text,
      }),
    ),
  ];
}

function content() {
  if (state.value) return valueView(state.value);
  const card = pickedCard();
  if (!card) return h("p.caption", null, "Pick a card, a node, an edge or a value.");
  const node = card.pattern?.nodes.find((it) => it.id === state.picked.node);
  const edge = card.pattern?.edges.find((it) => it.id === state.picked.edge);
  if (card.pattern && node) return nodeView(card, card.pattern, node);
  return card.pattern && edge ? edgeView(card, card.pattern, edge) : cardView(card);
}

export function inspectorView() {
  /** Escape leads back to what the fields are about. @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const picked = document.querySelector(".pattern .picked") ?? document.querySelector(".card.picked .name");
    if (event.key === "Escape") /** @type {HTMLElement | null} */ (picked)?.focus();
  };
  return h("aside.inspector", { key: "inspector", "aria-label": "Inspector", onkeydown }, content());
}
