// Asking the server for an answer, its picture and its explanation. All of it is rehearsed, and changes nothing.

import { columnList, rowsPattern, rowsText } from "./boxes.js";
import { definition, isTaken, neededBy } from "./cards.js";
import { download } from "./dom.js";
import { dataGraph } from "./graph-view.js";
import { patternOf } from "./pattern-outline.js";
import { matchText, nodeOf, patternText } from "./pattern-text.js";
import * as server from "./server.js";
import { redraw, set, state, tell } from "./state.js";
import { counted, literal, numbered, written } from "./text.js";

export const PAGE_ROWS = 100;
const LOG_LENGTH = 500;

let asking = new AbortController();

/** @param {string} text @param {Pick<Reply, "notices" | "problem">} reply */
export function log(text, { notices, problem }, wasRun = false) {
  const last = state.log.at(-1);
  if (!wasRun && last?.text === text && !last.wasRun) state.log.pop();
  set({ log: [...state.log.slice(-LOG_LENGTH), { text, notices, problem, wasRun }] });
}

/** The statements, after the definitions that they need. @param {Question} question @param {string[]} statements @returns {Run} */
function request(question, ...statements) {
  const own = !question.card && statements.some((it) => it.includes(question.name)) ? [definition(question)] : [];
  const needed = neededBy([...own, ...statements].join("\n"));
  return { scripts: [...needed.map(definition), ...own, ...statements], oids: question.oids };
}

/** @param {Question} question @returns {Source} */
function sourceOf({ name, outline }) {
  return { name, columns: outline.columns };
}

/** @param {Card | undefined} card */
export async function askCard(card) {
  if (card?.outline && card.outline.kind !== "command") {
    const { name, text, outline } = card;
    return ask({ title: name, name, text, outline, card, showsMatches: !card.box });
  }
  asking.abort();
  dataGraph.show(null);
  set({ answer: null });
}

/** @param {string} title @param {string} text @param {Record<string, string>} [oids] */
export async function askText(title, text, oids) {
  const { statements, problem } = await server.outline(text);
  if (problem || !statements.length) return set({ message: { notices: [], problem } });
  set({ tab: "Answer" });
  await ask({ title, text, oids, name: numbered("answer", isTaken), outline: statements[0], showsMatches: true });
}

/** The rows that flow out of a card. @param {Card} card */
export async function askWire(card) {
  if (!card.outline) return;
  const { name, outline } = card;
  const text = rowsText({ name, columns: outline.columns });
  const [own] = (await server.outline(text)).statements;
  set({ tab: "Answer" });
  await ask({
    title: `the wire from ${name}`,
    text,
    name: numbered("wire", isTaken),
    outline: own,
    showsMatches: false,
  });
}

/** @param {Question} question @param {Answer["sort"]} [sort] */
async function ask(question, sort) {
  asking.abort();
  const { signal } = (asking = new AbortController());
  const statement = sort ? sortedText(question, sort) : question.text;
  const reply = await server.run(request(question, statement), signal);
  const tables = reply.answers.flatMap(({ table }) => table ?? []);
  const [before, notices] = [state.answer?.sheets[0]?.table.length ?? 0, [...reply.notices]];
  if (sort && tables[0]?.length < before) {
    notices.push({
      text: `The sorted table leaves out ${counted(before - tables[0].length, "row")} with an unbound value.`,
      isWarning: true,
    });
  }
  /** @type {Answer} */
  const answer = {
    question,
    statement,
    sort,
    sheets: tables.map((table) => ({ title: "", table, start: 0 })),
    sheet: 0,
    texts: reply.answers.flatMap(({ text }) => text ?? []),
    notices,
    problem: reply.problem,
  };
  log(statement, reply);
  set({ answer });
  if (sort) return;
  dataGraph.show(null);
  if (reply.problem) return;
  if (question.outline.kind === "action") await previewChanges(answer, reply.changed, signal);
  await warnOfLostRows(answer, signal);
  if (state.tab === "Translation") await explain();
  await drawAnswer();
}

/** A view of one or two columns is a relation, which has no place for an unbound value. @param {Answer} answer @param {AbortSignal} signal */
async function warnOfLostRows(answer, signal) {
  const mayLose = (/** @type {Card} */ { outline, text }) =>
    outline && outline.columns.length <= 2 && /\b(optional|matching|union)\b|\bselect\b.*[^\w\s,]/s.test(text);
  for (const card of neededBy(answer.statement).filter(mayLose)) {
    const counts = request(answer.question, `count(${card.text})`, `count(${card.name} | {})`);
    const [all, kept] = (await server.run({ ...counts, mode: "look" }, signal)).answers.map(({ text }) => Number(text));
    const text = `The wire from ${card.name} leaves out ${counted(all - kept, "row")} with an unbound value.`;
    if (all > kept) answer.notices.push({ text, isWarning: true });
  }
  redraw();
}

/** @param {Question} question @param {NonNullable<Answer["sort"]>} sort */
function sortedText(question, { column, isDescending }) {
  const [order, { pattern }] = [`${column + 1}${isDescending ? " desc" : ""}`, question.outline];
  // Under a limit, another order would choose other rows.
  if (pattern && !pattern.selection.limit) return patternText({ ...patternOf(pattern), order });
  return `${rowsText(sourceOf(question))} order by ${order}`;
}

/** @param {Answer} answer @param {number} column */
export function sortBy({ question, sort }, column) {
  return ask(question, { column, isDescending: sort?.column === column && !sort.isDescending });
}

/** @param {Answer} answer @param {number} wanted */
export async function turnTo(answer, wanted) {
  const sheet = answer.sheets[answer.sheet];
  const start = Math.max(0, Math.min(wanted, sheet.table.length - 1));
  if (start === sheet.start || sheet.table.length <= PAGE_ROWS) return;
  const rows = await server.rows(sheet.table.id, start);
  Object.assign(sheet, { start, table: { ...sheet.table, rows } });
  answer.row = undefined;
  redraw();
}

/** Runs the action between a copy of what it changes and the two differences. @param {Answer} answer @param {string[]} changed @param {AbortSignal} signal */
async function previewChanges(answer, changed, signal) {
  const old = (/** @type {string} */ name) => written(`${name} before`);
  const exists = (/** @type {string} */ name) => state.catalog.entries.some((entry) => entry.name === name);
  const copies = changed.map((name) => `${old(name)} = ${exists(name) ? written(name) : "{}"}`);
  const differences = changed.flatMap((name) => [`${written(name)} - ${old(name)}`, `${old(name)} - ${written(name)}`]);
  const reply = await server.run(
    { ...request(answer.question, ...copies, answer.statement, ...differences), mode: "look" },
    signal,
  );
  const titles = changed.flatMap((name) => [`added to ${name}`, `removed from ${name}`]);
  answer.sheets = reply.answers.flatMap(({ table }, at) =>
    table?.length ? { title: titles[at], table, start: 0 } : [],
  );
  answer.problem = reply.problem;
  redraw();
}

/** @param {Answer} answer @returns {Run | undefined} */
function pictureRequest({ question, texts }) {
  const { outline, name, text } = question;
  const draw = (/** @type {string} */ what) => `draw ${what} to "-" limit ${state.nodeLimit}`;
  const [verdict, ...database] = texts[0]?.split("\n") ?? [];
  if (/^prove\b/.test(text) && verdict === "refuted" && database.length) {
    return { mode: "scratch", scripts: [...database, draw(database.map((line) => line.split(" = ")[0]).join(", "))] };
  }
  const column = (/** @type {number} */ at) => written(`${name}_${outline.columns[at]}`);
  const drawn =
    outline.pattern && question.showsMatches
      ? matchText(patternOf(outline.pattern))
      : outline.kind !== "query"
        ? /^why\b/.test(text) && text
        : outline.columns.length > 2
          ? `~${column(0)} . ${column(1)}`
          : name;
  return drawn ? { ...request(question, draw(drawn)), mode: "look" } : undefined;
}

export async function drawAnswer() {
  const wanted = state.answer && pictureRequest(state.answer);
  if (!wanted) return;
  const { scenes, problem } = await server.run(wanted, asking.signal);
  dataGraph.show(scenes[0] ?? { nodes: [], edges: [], relations: [], captions: [`nothing: ${problem?.message}`] });
}

export async function explain() {
  const { answer } = state;
  if (!answer || answer.explanation) return;
  /** @param {string} command */
  const printed = async (command) => {
    const reply = await server.run({ ...request(answer.question, `${command} ${answer.question.text}`), mode: "look" });
    return reply.answers.at(-1)?.text ?? reply.problem?.message ?? "";
  };
  const isPattern = /^\W*(\/\*.*?\*\/)?\s*graph\b/.test(answer.question.text);
  answer.explanation = { translation: isPattern ? await printed("translate") : "", plan: await printed("explain") };
  redraw();
}

/** The path along which a row's two values are related. @param {Question} question */
export function pathOf({ outline, text, name }) {
  if (outline.kind !== "query" || outline.columns.length !== 2) return undefined;
  if (!outline.pattern) return /\bgraph\b/.test(text) ? name : text;
  const pattern = patternOf(outline.pattern);
  const [start, goal] = pattern.items.length ? pattern.items : outline.columns;
  const steps = new Map(
    pattern.nodes.filter((node) => node.name === start).map((node) => [node, /** @type {string[]} */ ([])]),
  );
  for (const [node, path] of steps) {
    if (node.name === goal && path.length) return path.join(" . ");
    for (const edge of pattern.edges.filter((it) => !it.part && it.label && [it.from, it.to].includes(node.id))) {
      const next = nodeOf(pattern, edge.from === node.id ? edge.to : edge.from);
      const bare = edge.label.replace(/^\w+: (?:shortest (.*?)(?: by \w+)?|(.*))$/, "$1$2");
      const label = /^\w+[+*?]?$/.test(bare) ? bare : `(${bare})`;
      const step = edge.isEither ? `(${label} | ~${label})` : edge.from === node.id ? label : `~${label}`;
      if (!steps.has(next)) steps.set(next, [...path, step]);
    }
  }
  return name;
}

/** A text that names the question's rows needs it as a card, or else its text in brackets. @param {Question} question @param {Cell[]} row */
export function askWhy(question, row) {
  const [oids, path] = [{ ...question.oids }, pathOf(question)];
  const along = path === question.name && !question.card ? `(${question.text})` : path;
  return askText("why", `why (${row.map((cell) => literal(cell, oids)).join(", ")}) in ${along}`, oids);
}

/** @param {Question} question @param {Cell} cell */
export function askRowsWith(question, cell) {
  const [oids, source] = [{ ...question.oids }, sourceOf(question)];
  const value = literal(cell, oids);
  const condition = source.columns.map((column) => `${written(column)} = ${value}`).join(" or ");
  return askText(
    `rows of ${question.title}`,
    `graph ${rowsPattern(source)} where ${condition} select ${columnList(source)}`,
    oids,
  );
}

/** @param {Answer} answer */
export async function downloadRows({ question, statement }) {
  if (question.outline.kind !== "query") return tell("Only a query's rows can be downloaded.", true);
  download(`${question.name}.csv`, await server.file(request(question, `export ${statement} to "-" format csv`)));
}
