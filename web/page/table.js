// A page of an answer's rows.

import { askWhy, downloadRows, PAGE_ROWS, pathOf, sortBy, turnTo } from "./answers.js";
import { button, toggle, valueOf } from "./controls.js";
import { arrowStep, classes, h } from "./dom.js";
import { dataGraph } from "./graph-view.js";
import { redraw, set, state } from "./state.js";
import { cellKey, cellText, counted, shortened } from "./text.js";
import { inspect } from "./values.js";

const CELL_CHARACTERS = 300;

/** @param {Answer} answer @param {number} at */
function pickRow(answer, at) {
  const row = answer.sheets[answer.sheet].table.rows[at];
  if (!row) return;
  answer.row = at;
  set({ value: null });
  dataGraph.highlight(row);
  setTimeout(() => document.querySelector("tr.picked")?.scrollIntoView({ block: "nearest" }));
}

/** @param {Answer} answer @param {Sheet} sheet */
function rowsView(answer, { table, start }) {
  const isSortable = answer.question.outline.kind === "query";
  const lit = state.value && cellKey(state.value.cell);
  const isNumeric = table.header.map(
    (_, column) => table.length > 0 && table.rows.every((row) => /^(-?\d+(\.\d+)?)?$/.test(cellText(row[column]))),
  );
  /** @param {string} name @param {number} column */
  const heading = (name, column) => {
    const order = answer.sort?.column !== column ? undefined : answer.sort.isDescending ? "descending" : "ascending";
    const props = { scope: "col", "aria-sort": order, class: classes({ number: isNumeric[column] }) };
    return h("th", props, isSortable ? button(name, () => sortBy(answer, column), { title: "Sort" }) : name);
  };
  /** @param {Cell} cell @param {number} column */
  const cellView = (cell, column) =>
    h(
      "td",
      {
        class: classes({ unbound: cell === null, number: isNumeric[column], lit: cellKey(cell) === lit }),
        ondblclick: () => cell !== null && void inspect(cell),
      },
      shortened(cellText(cell), CELL_CHARACTERS),
    );
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const [step, cell] = [arrowStep(event), table.rows[answer.row ?? -1]?.[0]];
    if (step?.[1]) pickRow(answer, (answer.row ?? -1) + step[1]);
    if (step?.[0]) turnTo(answer, start + step[0] * PAGE_ROWS);
    if (event.key === "Enter" && event.target === event.currentTarget && cell) inspect(cell);
  };
  const body = table.rows.map((row, at) =>
    h(
      "tr",
      { class: classes({ picked: answer.row === at }), onclick: () => pickRow(answer, at) },
      h("th.index", { scope: "row" }, (start + at + 1).toLocaleString("en")),
      row.map(cellView),
    ),
  );
  return h(
    "div.rows",
    {
      key: `${table.id} ${start}`,
      tabindex: 0,
      onkeydown,
      role: "group",
      "aria-label": "Rows: up and down pick one, left and right turn the page",
    },
    h("table", null, h("thead", null, h("tr", null, h("th.index"), table.header.map(heading))), h("tbody", null, body)),
    !table.length && h("p.empty", null, "No rows."),
  );
}

/** @param {Answer} answer @param {Sheet} sheet */
function pagerView(answer, { table, start }) {
  const last = Math.floor((table.length - 1) / PAGE_ROWS) * PAGE_ROWS;
  const row = table.rows[answer.row ?? -1];
  /** @param {string} sign @param {string} label @param {number} to @param {boolean} disabled */
  const turn = (sign, label, to, disabled) =>
    button(sign, () => turnTo(answer, to), { "aria-label": label, disabled, class: "quiet" });
  const onchange = (/** @type {Event} */ event) =>
    void turnTo(answer, (Number(valueOf(event).replace(/\D/g, "")) || 1) - 1);
  return h(
    "div.toolbar.pager",
    { key: "pager" },
    h("span.count", null, counted(table.length, "row")),
    table.length > PAGE_ROWS && [
      turn("«", "First page", 0, start === 0),
      turn("‹", "Previous page", start - PAGE_ROWS, start === 0),
      h("input", { value: String(start + 1), "aria-label": "First row shown", inputmode: "numeric", onchange }),
      turn("›", "Next page", start + PAGE_ROWS, start + PAGE_ROWS >= table.length),
      turn("»", "Last page", last, start >= last),
    ],
    h("span.spring"),
    pathOf(answer.question) &&
      button("Why?", () => askWhy(answer.question, row), {
        key: "why",
        disabled: !row || row.includes(null),
        title: "A shortest chain for the picked row",
      }),
    answer.question.outline.kind === "query" &&
      button("CSV", () => downloadRows(answer), { key: "csv", class: "quiet", title: "Download all rows" }),
  );
}

/** @param {Answer} answer */
export function tableView(answer) {
  const sheet = answer.sheets[answer.sheet];
  /** @param {number} at */
  const choose = (at) => {
    Object.assign(answer, { sheet: at, row: undefined });
    redraw();
  };
  return (
    sheet && [
      sheet.title &&
        h(
          "div.toolbar",
          { key: "sheets" },
          answer.sheets.map((it, at) => toggle(it.title, it === sheet, () => choose(at))),
        ),
      rowsView(answer, sheet),
      pagerView(answer, sheet),
    ]
  );
}
