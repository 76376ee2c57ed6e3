// The workbench's page. Every gesture writes a statement, and the server only ever runs statements.
//
// A relation is dragged from the `palette` onto a card. A function of `gestures` adds an edge to the card's pattern,
// `pattern-text` writes that as `graph (a)-[r]->(b)`, and `canvas` has `answers` ask for it. Typing goes the other
// way, through the server's outline and `pattern-outline`. Each view is a function of `state`, which `dom` applies.

import { boardView } from "./board.js";
import { history, redo, restore, undo } from "./canvas.js";
import { button, noticesView, problemView } from "./controls.js";
import { h, patch } from "./dom.js";
import { dataGraph } from "./graph-view.js";
import { inspectorView } from "./inspector.js";
import { paletteView } from "./palette.js";
import { panelView } from "./panel.js";
import { saveScript } from "./script.js";
import { refreshCatalog } from "./server.js";
import { redraw, set, setRenderer, state } from "./state.js";
import { expand, inspect } from "./values.js";
import { apply, importDropped, takeFiles } from "./workspace.js";

const MESSAGE_MILLISECONDS = 9000;
const root = document.documentElement;

function chooseFiles() {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => takeFiles([...(input.files ?? [])]);
  input.click();
}

function switchTheme() {
  root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
  redraw();
}

function headerView() {
  const { changed, isTemporary } = state.catalog;
  const status = isTemporary ? "temporary database" : changed.length ? "" : "all stored";
  return h(
    "header.top",
    null,
    h("img", { src: new URL("icon.svg", import.meta.url).href, alt: "", width: 22, height: 22 }),
    h("h1", null, "tarski ", h("span", null, "workbench")),
    button("Undo", undo, { class: "quiet", disabled: !history.past.length, title: "Ctrl+Z" }),
    button("Redo", redo, { class: "quiet", disabled: !history.future.length, title: "Ctrl+Shift+Z" }),
    button("Open…", chooseFiles, { class: "quiet", title: "Import data, or load a script or a TGL program" }),
    button("Save script", saveScript, { class: "quiet", title: "Download the canvas as a script for the shell" }),
    h("span.spring"),
    h(
      "span.caption",
      { role: "status", title: changed.join(", ") },
      [changed.length && `${changed.length} not stored`, status].filter(Boolean).join(" · "),
    ),
    button("Store", () => apply(["store()"]), { class: changed.length > 0 && "primary", disabled: !changed.length }),
    button(root.dataset.theme === "dark" ? "Light" : "Dark", switchTheme, { class: "quiet" }),
  );
}

function importView() {
  const { failedImport } = state;
  const again = () =>
    importDropped(/** @type {HTMLTextAreaElement} */ (document.querySelector(".retry textarea")).value);
  return (
    failedImport &&
    h(
      "div.retry",
      { key: "retry", role: "dialog", "aria-label": "Import" },
      h("h2", null, "The file was not imported"),
      problemView(failedImport.problem),
      h("textarea", { value: failedImport.text, rows: 2, "aria-label": "Import statement", spellcheck: "false" }),
      h(
        "div.row",
        null,
        button("Import", again, { class: "primary" }),
        button("Close", () => set({ failedImport: null })),
      ),
    )
  );
}

/** @type {typeof state.message} */
let timed = null;

/** A problem or a warning stays until it is closed. */
function messageView() {
  const { message } = state;
  if (message && message !== timed && !message.problem && !message.notices.some((it) => it.isWarning)) {
    timed = message;
    setTimeout(() => state.message === message && set({ message: null }), MESSAGE_MILLISECONDS);
  }
  return (
    message &&
    h(
      "div.message",
      { key: "message", role: "status" },
      h("div", null, noticesView(message.notices), problemView(message.problem)),
      button("×", () => set({ message: null }), { class: "quiet", "aria-label": "Close the message" }),
    )
  );
}

function draggedView() {
  if (!state.dragged) return null;
  const { text, from, to } = state.dragged;
  return from
    ? h("svg.dragged", null, h("path", { d: `M${from}L${to}` }))
    : h("div.ghost", { key: "ghost", style: `left: ${to[0]}px; top: ${to[1]}px` }, text);
}

/** @param {KeyboardEvent} event */
function onkeydown(event) {
  const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
  const key = `${event.ctrlKey || event.metaKey ? "ctrl " : ""}${event.key.toLowerCase()}`;
  /** @type {Record<string, (() => unknown) | false>} */
  const actions = {
    "ctrl z": !isTyping && (event.shiftKey ? redo : undo),
    "ctrl y": !isTyping && redo,
    "ctrl s": saveScript,
    "ctrl o": chooseFiles,
    "/": !isTyping && (() => document.getElementById("search")?.focus()),
    escape: () => set({ message: null, failedImport: null }),
  };
  const action = actions[key];
  if (!action) return;
  event.preventDefault();
  action();
}

const app = /** @type {HTMLElement} */ (document.getElementById("app"));
setRenderer(() => {
  patch(
    app,
    headerView(),
    paletteView(),
    boardView(),
    inspectorView(),
    panelView(),
    importView(),
    messageView(),
    draggedView(),
  );
  app.ariaBusy = String(state.pending > 0);
});

root.dataset.theme =
  localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
dataGraph.onPick = ({ value }) => inspect(value, false);
dataGraph.onExpand = async ({ value }) => expand(value, await inspect(value, false));
addEventListener("keydown", onkeydown);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  takeFiles([...event.dataTransfer.files]);
});
addEventListener("unhandledrejection", (event) => {
  // An aborted request was overtaken by a later one.
  if (event.reason?.name === "AbortError") event.preventDefault();
  else set({ message: { notices: [], problem: { message: String(event.reason?.message ?? event.reason) } } });
});

await refreshCatalog();
await restore();
