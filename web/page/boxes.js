// QUOGGLES' boxes. Each writes one statement from its inputs and settings.

import { clause, joined } from "./pattern-text.js";
import { namesOf } from "./state.js";
import { written } from "./text.js";

/**
 * A setting with `options` is chosen, and starts as the first of them; any other is typed.
 * @typedef {{ label: string, options?: (columns: string[]) => (string | string[])[], start?: (columns: string[]) => string }} Setting
 * @typedef {{
 *   hint: string,
 *   inputs: string[],
 *   needs?: number,
 *   settings: Setting[],
 *   write: (settings: Record<string, string>, a: Source, b: Source) => string,
 * }} Kind
 */

/** @param {Source} source */
export function columnList(source) {
  return source.columns.map(written).join(", ");
}

/** @param {Source} source */
function rowName(source) {
  let name = "row";
  while (source.columns.includes(name)) name += "s";
  return name;
}

/** The pattern that holds where the columns of `shape` are a row of the view. @param {string} view @param {Source} shape */
function member(view, shape) {
  const [first, second] = shape.columns.map(written);
  if (shape.columns.length > 2) return `(${rowName(shape)}:${view})`;
  return second ? `(${first})-[${view}]->(${second})` : `(${first}:${view})`;
}

/** The pattern that has a node for each column. @param {Source} source */
export function rowsPattern(source) {
  const column = (/** @type {string} */ name) =>
    `optional (${rowName(source)})-[${written(`${source.name}_${name}`)}]->(${written(name)})`;
  return [member(source.name, source), ...(source.columns.length > 2 ? source.columns.map(column) : [])].join(", ");
}

/** @param {Source} source */
export function rowsText(source) {
  return `graph ${rowsPattern(source)} select ${columnList(source)}`;
}

const optionValue = (/** @type {string | string[]} */ option) => (typeof option === "string" ? option : option[0]);

const lastColumnFirst = (/** @type {string[]} */ columns) => columns.toReversed();

/** @param {string} name @param {(Source | undefined)[]} inputs */
const call = (name, ...inputs) => `${name}(${inputs.flatMap((input) => input?.name ?? []).join(", ")})`;

/** @type {Record<string, Kind>} */
export const KINDS = {
  filter: {
    hint: "Keeps the rows for which a condition holds",
    inputs: ["Rows"],
    settings: [{ label: "Where", start: (columns) => `bound(${columns.at(-1)})` }],
    write: (it, a) => joined(`graph ${rowsPattern(a)}`, clause("where", it.Where), `select ${columnList(a)}`),
  },
  attribute: {
    hint: "Adds a column with an attribute of another",
    inputs: ["Rows"],
    settings: [
      { label: "Of", options: (columns) => columns },
      { label: "Follow", options: () => namesOf("relation", "view") },
      { label: "As", start: (columns) => (columns.includes("value") ? `value${columns.length}` : "value") },
    ],
    write: (it, a) =>
      `graph ${rowsPattern(a)}, optional (${it.Of})-[${it.Follow}]->(${it.As}) select ${columnList(a)}, ${it.As}`,
  },
  arithmetic: {
    hint: "Adds a computed column",
    inputs: ["Rows"],
    settings: [
      { label: "Term", start: (columns) => `${columns.at(-1)} * 2` },
      { label: "As", start: (columns) => (columns.includes("result") ? `result${columns.length}` : "result") },
    ],
    write: (it, a) => `${rowsText(a)}, ${it.Term} as ${it.As}`,
  },
  set: {
    hint: "Unites, intersects or subtracts rows",
    inputs: ["First", "Second"],
    settings: [
      {
        label: "Keep",
        options: () => [
          ["union", "rows of either"],
          ["both", "rows of both"],
          ["minus", "first without second"],
        ],
      },
    ],
    write(it, a, b) {
      if (a.columns.length !== b.columns.length) throw new Error("The inputs must have the same number of columns.");
      if (it.Keep === "union") return `${rowsText(a)} union ${rowsText(b)}`;
      return `graph ${rowsPattern(a)}, ${it.Keep === "minus" ? "not " : ""}${member(b.name, a)} select ${columnList(a)}`;
    },
  },
  aggregate: {
    hint: "Counts or adds up the rows of each group",
    inputs: ["Rows"],
    settings: [
      { label: "By", options: (columns) => [...columns, ["", "all rows together"]] },
      { label: "Take", options: () => ["count", "sum", "avg", "min", "max", "collect"] },
      { label: "Of", options: lastColumnFirst },
      { label: "As", start: () => "total" },
    ],
    write: (it, a) => `graph ${rowsPattern(a)} select ${it.By && `${it.By}, `}${it.Take}(${it.Of}) as ${it.As}`,
  },
  sort: {
    hint: "Orders the rows, and may keep only the first",
    inputs: ["Rows"],
    settings: [
      { label: "By", options: lastColumnFirst },
      {
        label: "Order",
        options: () => [
          ["desc", "descending"],
          ["asc", "ascending"],
        ],
      },
      { label: "Limit" },
    ],
    write: (it, a) => joined(`${rowsText(a)} order by ${it.By} ${it.Order}`, clause("limit", it.Limit)),
  },
  subquery: {
    hint: "Calls a function made with define",
    inputs: ["First", "Second"],
    needs: 1,
    settings: [{ label: "Function", options: () => [...namesOf("function"), "lid", "rid", "induced", "cross"] }],
    write: (it, a, b) => call(it.Function, a, b),
  },
  algorithm: {
    hint: "Runs a graph algorithm",
    inputs: ["Edges", "Start"],
    needs: 1,
    settings: [
      {
        label: "Run",
        options: () => ["components", "scc", "cycles", "levels", "reduction", "degree", "distance", "closure"],
      },
    ],
    write(it, a, b) {
      if (it.Run === "distance" && !b) throw new Error("Wire the values to start from into Start.");
      if (it.Run === "closure") return b ? `${b.name} . ${a.name}+` : `${a.name}+`;
      return call(it.Run, it.Run === "distance" ? b : undefined, a);
    },
  },
  compare: {
    hint: "Proves or refutes that one card's answers are the other's, in every database",
    inputs: ["First", "Second"],
    settings: [
      {
        label: "Claim",
        options: () => [
          ["<=", "first is in second"],
          ["==", "they are the same"],
          [">=", "second is in first"],
        ],
      },
    ],
    write: (it, a, b) => `prove ${a.name} ${it.Claim} ${b.name}`,
  },
};

/** Fills in the settings that are missing or no longer fit. Throws what the box lacks. @param {Box} box @param {(Source | undefined)[]} sources */
export function boxText(box, sources) {
  const kind = KINDS[box.kind];
  const missing = kind.inputs.slice(0, kind.needs).find((_, at) => !sources[at]);
  if (missing) throw new Error(`Wire a card into ${missing}.`);
  const [a, b] = /** @type {Source[]} */ (sources);
  const columns = a.columns.map(written);
  for (const { label, options, start } of kind.settings) {
    const values = options?.(columns).map(optionValue);
    if (values && !values.includes(box.settings[label])) box.settings[label] = values[0] ?? "";
    box.settings[label] ??= start?.(columns) ?? "";
  }
  return kind.write(box.settings, a, b);
}

/** The settings with which the box writes this text, if there are any. @param {Box} box @param {(Source | undefined)[]} sources @param {string} text */
export function settingsFor(box, sources, text) {
  const { settings } = KINDS[box.kind];
  const writes = (/** @type {Record<string, string>} */ tried) => {
    try {
      return boxText({ ...box, settings: { ...tried } }, sources);
    } catch {
      return "";
    }
  };
  const columns = sources[0]?.columns.map(written) ?? [];
  // Every combination of choices is written, with a hole or nothing for each typed setting.
  let candidates = [/** @type {Record<string, string>} */ ({})];
  for (const { label, options } of settings) {
    const values = options?.(columns).map(optionValue) ?? ["", `\0${label}\0`];
    candidates = candidates.flatMap((candidate) => values.map((value) => ({ ...candidate, [label]: value })));
  }
  for (const candidate of candidates) {
    const pieces = writes(candidate).split("\0");
    const shape = pieces.map((piece, at) => (at % 2 ? "(.+)" : piece.replace(/[^\w\s]/g, "\\$&"))).join("");
    const holes = new RegExp(`^${shape}$`).exec(text);
    holes?.slice(1).forEach((value, at) => (candidate[pieces[2 * at + 1]] = value));
    if (holes && writes(candidate) === text) return candidate;
  }
  return null;
}
