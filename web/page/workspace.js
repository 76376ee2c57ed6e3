// Statements that are run for good: actions, views, imports and `store`.

import { askText, log } from "./answers.js";
import { refresh } from "./canvas.js";
import { definition, isTaken, neededBy, withInputs } from "./cards.js";
import { openScript } from "./script.js";
import * as server from "./server.js";
import { set, state } from "./state.js";
import { isPlainName, numbered, quoted } from "./text.js";

/** @param {string[]} scripts @param {Partial<Run>} [options] */
export async function apply(scripts, options) {
  const reply = await server.run({ scripts, mode: "apply", ...options });
  log(scripts.slice(0, reply.started).join("\n"), reply, true);
  const printed = reply.answers.map(({ text, table }) => ({
    text: text ?? `A table of ${table?.length} rows is not shown: put its statement on a card.`,
    isWarning: false,
  }));
  const notices = [...printed, ...reply.notices];
  set({
    message: {
      notices: notices.length || reply.problem ? notices : [{ text: "Done.", isWarning: false }],
      problem: reply.problem,
    },
  });
  await server.refreshCatalog();
  await refresh();
  return reply;
}

/** The cards that the text names become views. @param {string} text */
export function runText(text) {
  return apply([...neededBy(text).map(definition), text]);
}

/** @param {Card} card */
export async function saveView(card) {
  const cards = withInputs([card]);
  const { problem, notices } = await apply(cards.map(definition));
  const text = `Defined ${cards.map((it) => it.name).join(", ")}. Store keeps a view in the database.`;
  if (!problem) set({ message: { notices: [...notices, { text, isWarning: false }] } });
}

/** What only prints is shown as an answer. @param {string} text */
export async function enter(text) {
  const { statements, problem } = await server.outline(text);
  const [only] = statements;
  const prints = !problem && statements.length === 1 && !only.defined && ["query", "question"].includes(only.kind);
  await (prints ? askText("statement", only.text) : runText(text));
}

/**
 * @param {string} text
 * @param {string} [name] For a file that does not name its relation.
 * @returns {Promise<void>}
 */
export async function importDropped(text, name) {
  const { problem } = await apply([text], { dropped: true });
  if (name && problem?.message.endsWith("does not name its relation")) {
    state.log.pop();
    return importDropped(`${text} as ${name}`);
  }
  set(problem ? { failedImport: { text, problem }, message: null } : { failedImport: null });
}

/** A name after the file's, which replaces nothing. @param {File} file */
function nameFor(file) {
  const word = file.name
    .split(".")[0]
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  const stem = isPlainName(word) ? word : `r_${word}`;
  return isTaken(stem) ? numbered(`${stem}_`, isTaken) : stem;
}

/** A script or a TGL program becomes cards, and anything else is imported. @param {File[]} files */
export async function takeFiles(files) {
  const notices = [];
  for (const file of files) await server.upload(file);
  for (const file of files) {
    if (/\.tarski$/i.test(file.name)) await openScript(await file.text());
    else if (/\.xml$/i.test(file.name) && /<graphlog[\s>]/i.test(await file.slice(0, 1 << 16).text())) {
      const reply = await server.run({ scripts: [`translate graph ${quoted(file.name)}`], dropped: true });
      set({ message: reply.problem || reply.notices.length ? reply : null });
      if (!reply.problem) await openScript(reply.answers[0].text ?? "");
    } else await importDropped(`import ${quoted(file.name)}`, nameFor(file));
    notices.push(...(state.message?.notices ?? []));
    if (state.failedImport || state.message?.problem) {
      const rest = files.slice(files.indexOf(file) + 1).map((it) => it.name);
      if (rest.length) notices.push({ text: `Not read: ${rest.join(", ")}`, isWarning: true });
      break;
    }
  }
  if (notices.length) set({ message: { ...state.message, notices } });
}
