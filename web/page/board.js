// The canvas: cards, boxes, and the wires between them.

import { askWire } from "./answers.js";
import { KINDS } from "./boxes.js";
import { add, addBox, carry, change, keep, pick, remember, removeCard, type, wire } from "./canvas.js";
import { inputsOf, pictureSize, sourceNamed } from "./cards.js";
import { button, choice, field, problemView, valueOf } from "./controls.js";
import { arrowStep, classes, drag, h, numberAt } from "./dom.js";
import { dragLine, MARKS, nodeShape, patternView } from "./pattern-view.js";
import { namesOf, redraw, set, state } from "./state.js";
import { written } from "./text.js";
import { runText } from "./workspace.js";

/** How far down a card its ports are, as the style sheet lays it out. */
const PORTS = { output: 19, firstInput: 59, nextInput: 32 };

/** @param {Card} card @param {number} x @param {number} y */
function move(card, x, y) {
  Object.assign(card, { x: Math.max(8, x), y: Math.max(8, y) });
  redraw();
}

/** @param {Card} card @param {Box} box */
function boxView(card, box) {
  const kind = KINDS[box.kind];
  const cards = state.cards.filter((it) => it !== card && it.outline?.kind === "query").map((it) => it.name);
  const sources = [["", "nothing"], ...new Set([...cards, ...namesOf("class", "relation", "view")])];
  const columns = sourceNamed(box.inputs[0])?.columns.map(written);
  /** @param {import("./boxes.js").Setting} setting */
  const settingView = ({ label, options }) => {
    /** @param {string} value */
    const put = (value) =>
      change(() => {
        box.settings[label] = value;
        card.drawn = card.text;
      });
    return options
      ? choice(label, box.settings[label] ?? "", options(columns ?? []), put)
      : field(label, box.settings[label] ?? "", put);
  };
  return h(
    "div.settings",
    null,
    kind.inputs.map((label, at) =>
      h(
        "div.input",
        { "data-input": at },
        h("span.port"),
        choice(label, box.inputs[at], sources, (name) => wire(card, at, name)),
      ),
    ),
    columns && kind.settings.map(settingView),
  );
}

/** @param {Card} source @param {PointerEvent} end */
function dropWire(source, end) {
  set({ dragged: null });
  const target = state.cards.find((it) => it.id === numberAt(end, "card"));
  if (target?.box) wire(target, numberAt(end, "input") ?? Math.max(0, target.box.inputs.indexOf("")), source.name);
}

/** @param {Card} card */
function titleView(card) {
  const kind = card.outline?.kind;
  /** @param {PointerEvent} start */
  const onpointerdown = (start) => {
    pick({ card: card.id });
    carry(start, card, (x, y) => move(card, x, y));
  };
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const step = arrowStep(event);
    if (!step) return;
    remember(`moving ${card.id}`);
    move(card, card.x + 20 * step[0], card.y + 20 * step[1]);
    keep();
  };
  const pull = (/** @type {PointerEvent} */ start) => dragLine(start, (end) => dropWire(card, end));
  return h(
    "header",
    { onpointerdown },
    button(card.name, () => pick({ card: card.id }), { class: "name", onkeydown }),
    h("span.kind", null, card.box ? "" : kind === "action" ? "action" : card.pattern ? "pattern" : "statement"),
    (kind === "action" || kind === "command") &&
      button(kind === "action" ? "Apply" : "Run", () => runText(card.text), { key: "run", class: "primary" }),
    button("×", () => removeCard(card), { key: "remove", class: "quiet", "aria-label": `Remove ${card.name}` }),
    kind === "query" && h("span.port.output", { key: "port", title: "Drag into a box", onpointerdown: pull }),
  );
}

/** @param {Card} card */
function cardView(card) {
  const isPicked = state.picked.card === card.id;
  const problem = card.problem ?? (state.answer?.question.card === card ? state.answer.problem : null);
  const [width] = pictureSize(card);
  const own = () => state.picked.card !== card.id && pick({ card: card.id });
  return h(
    "section.card",
    {
      key: card.id,
      "data-card": card.id,
      "aria-label": card.name,
      class: classes({ picked: isPicked, box: card.box }),
      style: `left: ${card.x}px; top: ${card.y}px; width: ${width + 2}px`,
      onpointerdown: () => pick({ card: card.id }),
    },
    titleView(card),
    card.box ? boxView(card, card.box) : card.pattern && patternView(card, card.pattern),
    h("textarea", {
      value: card.text,
      rows: Math.min(
        8,
        card.text
          .split("\n")
          .reduce(
            (sum, line) => sum + Math.max(1, Math.ceil((line.length * (card.box ? 7.6 : 7.5)) / (width - 24))),
            0,
          ),
      ),
      placeholder: "graph (a)-[r]->(b), or any statement",
      spellcheck: "false",
      "aria-label": `Statement of ${card.name}`,
      onfocus: own,
      oninput: (/** @type {Event} */ event) => type(card, valueOf(event)),
    }),
    problemView(problem),
  );
}

function wires() {
  return state.cards.flatMap((card) =>
    inputsOf(card).flatMap((source) => {
      const ports =
        card.box?.inputs.flatMap((name, at) => (name === source.name ? PORTS.firstInput + at * PORTS.nextInput : [])) ??
        [];
      return (ports.length ? ports : [PORTS.output]).map((port) => {
        const [x1, y1, x2, y2] = [source.x + pictureSize(source)[0], source.y + PORTS.output, card.x, card.y + port];
        const slack = Math.max(36, Math.min(120, Math.abs(x2 - x1) / 2));
        return {
          source,
          card,
          d: `M${x1},${y1}C${x1 + slack},${y1} ${x2 - slack},${y2} ${x2},${y2}`,
          x: (x1 + x2) / 2,
          y: (y1 + y2) / 2,
        };
      });
    }),
  );
}

function legend() {
  const sample = (/** @type {string} */ mark) =>
    h(
      "svg.pattern",
      { width: 40, height: 26 },
      h("g.node", { class: mark }, nodeShape({ at: [21, 14], size: [26, 14] }, { [mark]: true })),
    );
  return h(
    "div.legend",
    { role: "note", "aria-label": "Legend" },
    Object.keys(MARKS).map((mark) => h("span", null, sample(mark), mark)),
    h(
      "span",
      null,
      h(
        "svg.pattern",
        { width: 40, height: 26 },
        h("g.blob", null, h("rect", { x: 6, y: 4, width: 30, height: 19, rx: 8 })),
      ),
      "blob",
    ),
  );
}

export function boardView() {
  const all = wires();
  /** @param {PointerEvent} start */
  const pan = (start) => {
    const board = /** @type {HTMLElement} */ (start.currentTarget);
    const { scrollLeft, scrollTop } = board;
    if (start.target === board.firstChild) drag(start, (dx, dy) => board.scrollTo(scrollLeft - dx, scrollTop - dy));
  };
  const [width, height] = [
    Math.max(0, ...state.cards.map((it) => it.x + pictureSize(it)[0])),
    Math.max(0, ...state.cards.map((it) => it.y)),
  ];
  return h(
    "main",
    { "aria-label": "Canvas" },
    h(
      "div.toolbar",
      null,
      button("+ Card", () => add({}), { class: "primary", title: "A new pattern or statement" }),
      h("span.caption", null, "Boxes"),
      Object.entries(KINDS).map(([kind, { hint }]) =>
        button(kind, () => addBox(kind), { title: hint, class: "quiet" }),
      ),
    ),
    h(
      "div.board",
      { onpointerdown: pan },
      h(
        "div.sheet",
        { style: `width: ${width + 200}px; height: ${height + 420}px` },
        h(
          "svg.wires",
          { width: 1, height: 1 },
          all.map(({ d, source }) => h("path", { d, onclick: () => askWire(source) })),
        ),
        all.map(({ source, card, x, y }) =>
          button("rows", () => askWire(source), {
            class: "tap",
            style: `left: ${x}px; top: ${y}px`,
            "aria-label": `Rows from ${source.name} to ${card.name}`,
          }),
        ),
        state.cards.map(cardView),
      ),
    ),
    legend(),
  );
}
