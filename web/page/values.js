// One value: its classes, attributes and neighbours.

import { askRowsWith } from "./answers.js";
import { draw } from "./canvas.js";
import { button, problemView } from "./controls.js";
import { h } from "./dom.js";
import { addNode, freePlace, setConstant } from "./gestures.js";
import { dataGraph } from "./graph-view.js";
import * as server from "./server.js";
import { pickedCard, redraw, set, state, tell } from "./state.js";
import { cellText, literal, quoted } from "./text.js";

const MOST_NEIGHBOURS = 50;

/** @param {Cell} cell */
export async function inspect(cell, bringsIntoView = true) {
  /** @type {NonNullable<typeof state.value>} */
  const value = { cell };
  if (state.answer) state.answer.row = undefined;
  set({ value });
  dataGraph.highlight([cell], bringsIntoView);
  /** @type {Record<string, string>} */
  const oids = {};
  const own = literal(cell, oids);
  const ways = state.catalog.entries
    .filter((entry) => entry.pairs)
    .flatMap((entry) =>
      (entry.kind === "class" ? [false] : [false, true]).map((isBackward) => ({ entry, isBackward })),
    );
  const scripts = ways.map(
    ({ entry, isBackward }) =>
      `graph (${own})-[${isBackward ? "~" : ""}${entry.written}]->(x) select x limit ${MOST_NEIGHBOURS + 1}`,
  );
  const { answers, problem } = await server.run({ scripts, oids, mode: "look" });
  value.problem = problem;
  value.around = answers.flatMap(({ table }, at) => {
    const values = table?.rows.map(([it]) => it) ?? [];
    return values.length
      ? { ...ways[at], values: values.slice(0, MOST_NEIGHBOURS), hasMore: values.length > MOST_NEIGHBOURS }
      : [];
  });
  redraw();
  return value.around;
}

/** @param {Cell} cell @param {Neighbours[]} around */
export function expand(cell, around) {
  dataGraph.expand(cell, around);
  const cut = around.filter((it) => it.hasMore).map((it) => it.entry.name);
  if (cut.length) tell(`Only the first ${MOST_NEIGHBOURS} neighbours are drawn for ${cut.join(", ")}.`, true);
}

/** A drawn value that has the text, or else the value that it spells. @param {string} text */
export async function find(text) {
  const nodes = dataGraph.scene?.nodes ?? [];
  const drawn =
    nodes.find((node) => cellText(node.value) === text) ??
    nodes.find((node) => cellText(node.value).toLowerCase().includes(text.toLowerCase()));
  const around = await inspect(drawn?.value ?? text);
  if (drawn) return;
  if (around.length) dataGraph.expand(text, []);
  else tell(`No relation has the value ${quoted(text)}.`, true);
}

/** @param {NonNullable<typeof state.value>} value */
export function valueView({ cell, around, problem }) {
  const [card, question] = [pickedCard(), state.answer?.question];
  /** @param {Pattern} pattern */
  const use = (pattern) => {
    const node = pattern.nodes.find((it) => it.id === state.picked.node) ?? addNode(pattern, freePlace(pattern));
    setConstant(pattern, node, literal(cell, {}));
    return node;
  };
  /** @param {Neighbours} it */
  const group = (it) => [
    h(
      "dt",
      null,
      button(`${it.isBackward ? "←" : "→"} ${it.entry.name}`, () => expand(cell, [it]), {
        class: "link",
        title: "Draw these neighbours",
      }),
    ),
    h(
      "dd",
      null,
      it.values.map((other) => button(cellText(other), () => inspect(other), { class: "chip" })),
      it.hasMore && "and more",
    ),
  ];
  return [
    h("h2", null, "Value"),
    h("p.subject", null, cellText(cell)),
    h(
      "div.row",
      null,
      around?.filter((it) => it.entry.kind === "class").map((it) => h("span.badge", null, it.entry.name)),
    ),
    h(
      "div.row",
      null,
      button("Expand", () => expand(cell, around ?? []), {
        disabled: !around,
        title: "Draw its neighbours (double click)",
      }),
      question?.card && question.outline.kind === "query" && button("Its rows", () => askRowsWith(question, cell)),
      card?.pattern &&
        typeof cell === "string" &&
        button("Use in card", () => draw(card, use), { title: "Make it the picked node's constant" }),
    ),
    problemView(problem),
    h("dl", null, around?.filter((it) => it.entry.kind !== "class").map(group)),
  ];
}
