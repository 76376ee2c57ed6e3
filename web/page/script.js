// The canvas as a script that the shell can run. A comment before each statement has its place.

import { KINDS, rowsText } from "./boxes.js";
import { refresh, remember } from "./canvas.js";
import { addCard, definition, inputsOf, withInputs } from "./cards.js";
import { download } from "./dom.js";
import { patternOf, placesOf } from "./pattern-outline.js";
import * as server from "./server.js";
import { set, state } from "./state.js";
import { isPlainName } from "./text.js";

export function saveScript() {
  const lines = [
    "# A canvas of tarski's workbench. Each line that starts with #@ says how to draw the next statement.",
  ];
  for (const card of withInputs(state.cards).filter((it) => it.text || it.box)) {
    const { name, x, y, box, pattern, outline } = card;
    lines.push(
      "",
      `#@ ${JSON.stringify({ name, x, y, box: box ?? undefined, places: pattern ? placesOf(pattern) : undefined })}`,
    );
    lines.push(outline?.kind === "query" ? definition(card) : card.text);
    if (outline?.kind === "query" && !state.cards.some((other) => inputsOf(other).includes(card))) {
      lines.push(
        '#@ {"isOutput":true}',
        outline.pattern ? card.text : outline.columns.length > 2 ? rowsText({ name, columns: outline.columns }) : name,
      );
    }
  }
  download("canvas.tarski", new Blob([`${lines.join("\n")}\n`], { type: "text/plain" }));
}

/** What a comment says, as far as it is well formed. @param {string} comment @returns {Partial<Card> & { isOutput?: boolean }} */
function looksIn(comment) {
  try {
    const { name, x, y, box, places, isOutput } = JSON.parse(comment);
    const coordinate = (/** @type {unknown} */ it) => Math.max(0, Math.min(20_000, Number(it) || 0));
    /** @template T @param {object} object @param {(value: any) => T} read */
    const each = (object, read) =>
      Object.fromEntries(Object.entries(object ?? {}).map(([key, value]) => [key, read(value)]));
    const inputs =
      box && Object.hasOwn(KINDS, box.kind) && KINDS[box.kind].inputs.map((_, at) => String(box.inputs[at] ?? ""));
    return {
      isOutput,
      ...(typeof name === "string" && isPlainName(name) && { name }),
      x: coordinate(x),
      y: coordinate(y),
      box: inputs ? { kind: box.kind, inputs, settings: each(box.settings, String) } : null,
      places: each(
        places,
        (it) => /** @type {Places[""]} */ ([coordinate(it[0]), coordinate(it[1]), String(it[2] ?? "")]),
      ),
    };
  } catch {
    return {};
  }
}

/** Replaces the canvas by a card for each statement, and runs none that would change anything. @param {string} script */
export async function openScript(script) {
  /** @type {Partial<Card>[]} */
  const cards = [];
  for (const piece of script.split(/^(?=#@ )/m)) {
    const [, comment, text] = /^(?:#@ (.*)\r?\n?)?([^]*)$/.exec(piece) ?? [];
    const { isOutput, ...looks } = looksIn(comment);
    const { statements, problem } = await server.outline(text);
    if (problem || (looks.box && !statements.length)) cards.push({ ...looks, text: text.trim() });
    for (const [at, it] of (problem ? [] : statements).entries()) {
      const own = at === 0 ? looks : {};
      if (at === 0 && isOutput) continue;
      // A view whose name needs quotes can only be run.
      if (it.defined && !isPlainName(it.defined)) cards.push({ text: `define \`${it.defined}\` = ${it.text}` });
      else {
        const pattern = it.pattern && !own.box ? patternOf(it.pattern, own.places) : null;
        cards.push({
          ...own,
          ...(it.defined && { name: it.defined }),
          text: it.text,
          pattern,
          drawn: pattern ? it.text : "",
        });
      }
    }
  }
  remember();
  state.cards = [];
  const added = cards.map((card) => addCard(card));
  set({ picked: { card: added.at(-1)?.id }, value: null });
  await refresh();
}
