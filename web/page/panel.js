// The panel under the canvas: the answer, its translation, the schema and the log.

import { drawAnswer, explain } from "./answers.js";
import { add } from "./canvas.js";
import { button, choice, noticesView, problemView, valueOf } from "./controls.js";
import { arrowStep, drag, h } from "./dom.js";
import { colourClass, dataGraph, schemaGraph } from "./graph-view.js";
import * as server from "./server.js";
import { set, state } from "./state.js";
import { tableView } from "./table.js";
import { shortened } from "./text.js";
import { find } from "./values.js";
import { enter } from "./workspace.js";

const NODE_LIMITS = ["50", "200", "500", "2000", "10000"];

/** @param {typeof dataGraph} graph @param {string} name @param {Child} [tools] */
function graphView(graph, name, tools) {
  const { nodes = [], relations = [], captions = [] } = graph.scene ?? {};
  const props = { class: "quiet", disabled: !nodes.length };
  return h(
    "div.graph",
    { key: "graph" },
    h("div.frame", { holds: graph.element }),
    h(
      "div.keys",
      null,
      relations.map((it, at) => h("span", { class: colourClass(at) }, shortened(it, 40))),
      captions.map((it) => h("em", null, `Showing ${it}.`)),
    ),
    h(
      "div.toolbar",
      null,
      tools,
      h("span.spring"),
      button("−", () => graph.zoom(0.8), { ...props, "aria-label": "Zoom out" }),
      button("+", () => graph.zoom(1.25), { ...props, "aria-label": "Zoom in" }),
      button("Fit", () => graph.fit(), props),
      button("SVG", () => graph.download(name, "svg"), props),
      button("PNG", () => graph.download(name, "png"), props),
    ),
  );
}

/** @param {Answer} answer */
function answerView(answer) {
  const isPreview = answer.question.outline.kind === "action" && !answer.problem;
  const onkeydown = (/** @type {KeyboardEvent} */ event) =>
    void (event.key === "Enter" && valueOf(event) && find(valueOf(event)));
  /** @param {string} limit */
  const redrawWith = (limit) => {
    set({ nodeLimit: Number(limit) });
    return drawAnswer();
  };
  return [
    h(
      "div.table",
      { key: "table" },
      isPreview && h("div.notice.preview", null, "Nothing has changed yet. Apply would report:"),
      noticesView(answer.notices),
      problemView(answer.problem),
      answer.texts.map((text) => h("pre.printed", null, text)),
      tableView(answer),
    ),
    graphView(dataGraph, answer.question.name, [
      h("input", { type: "search", placeholder: "Find a value", "aria-label": "Find a value", onkeydown }),
      choice("Nodes", String(state.nodeLimit), NODE_LIMITS, redrawWith),
    ]),
  ];
}

/** @param {Answer} answer */
function translationView({ explanation }) {
  const steps =
    explanation?.translation
      .split(/^# /m)
      .filter(Boolean)
      .map((step) => step.trimEnd().split("\n")) ?? [];
  const isTitled = (/** @type {number} */ at) => at > 0 || explanation?.translation.startsWith("# ");
  const stepView = (/** @type {string[]} */ lines, /** @type {number} */ at) =>
    h(
      "li",
      null,
      isTitled(at) && h("strong", null, lines[0]),
      h("pre", null, lines.slice(isTitled(at) ? 1 : 0).join("\n")),
    );
  return [
    h(
      "div.page",
      { key: "steps", tabindex: 0 },
      h("h3", null, "Translation into the algebra"),
      steps.length
        ? h("ol.steps", null, steps.map(stepView))
        : explanation && h("p.caption", null, "This statement has no pattern to translate."),
    ),
    h(
      "div.page",
      { key: "plan", tabindex: 0 },
      h("h3", null, "Plan"),
      h("pre", null, explanation?.plan.replace(/^reductions:\n( .*\n)*/, "")),
    ),
  ];
}

function logView() {
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const input = /** @type {HTMLTextAreaElement} */ (event.target);
    if (event.key !== "Enter" || event.shiftKey || !input.value.trim()) return;
    event.preventDefault();
    enter(input.value);
    input.value = "";
  };
  const entries = state.log.map(({ text, notices, problem, wasRun }) =>
    h(
      "li",
      null,
      h("span.badge", { class: wasRun && "ran" }, wasRun ? "ran" : "asked"),
      h("div", null, h("pre", null, text), noticesView(notices), problemView(problem)),
      button("To card", () => add({ text }), { class: "quiet" }),
    ),
  );
  return h(
    "div.log",
    { key: "log" },
    h("textarea", {
      rows: 1,
      placeholder: "Type any statement, and Enter",
      "aria-label": "Statement",
      spellcheck: "false",
      onkeydown,
    }),
    h("ol", null, entries.reverse()),
  );
}

/** @param {string} tab */
export async function openTab(tab) {
  set({ tab });
  if (tab === "Translation") await explain();
  if (tab === "Schema")
    schemaGraph.show((await server.run({ scripts: ['draw schema to "-"'], mode: "look" })).scenes[0]);
}

function content() {
  if (state.tab === "Schema")
    return graphView(schemaGraph, "schema", h("span.caption", null, "A double head marks a multivalued relation."));
  if (state.tab === "Log") return logView();
  if (!state.answer) return h("p.empty", null, "Draw on a card or type into it, and its answer appears here.");
  return state.tab === "Answer" ? answerView(state.answer) : translationView(state.answer);
}

export function panelView() {
  const resize = (/** @type {number} */ height) =>
    set({ panelHeight: Math.max(90, Math.min(innerHeight - 150, height)) });
  /** @param {PointerEvent} start */
  const onpointerdown = (start) => {
    const { panelHeight } = state;
    drag(start, (_, dy) => resize(panelHeight - dy));
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) =>
    resize(state.panelHeight - 40 * (arrowStep(event)?.[1] ?? 0));
  const tabs = ["Answer", "Translation", "Schema", "Log"].map((tab) =>
    button(tab, () => openTab(tab), { role: "tab", "aria-selected": state.tab === tab }),
  );
  const { answer, progress } = state;
  return h(
    "section.panel",
    { style: `height: ${state.panelHeight}px`, "aria-label": "Results" },
    h("div.grip", {
      role: "separator",
      tabindex: 0,
      "aria-label": "Height of the results",
      "aria-valuenow": state.panelHeight,
      onpointerdown,
      onkeydown,
    }),
    h(
      "div.tabs",
      null,
      h("div", { role: "tablist" }, tabs),
      answer &&
        h(
          "span.asked",
          { title: answer.statement },
          h("strong", null, answer.question.title),
          h("code", null, answer.statement),
        ),
      progress && h("span.progress", { key: "progress", role: "status" }, progress, button("Cancel", server.cancel)),
    ),
    h("div.content", { role: "tabpanel" }, content()),
  );
}
