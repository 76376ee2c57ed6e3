// Changing the canvas: each change can be undone, rewrites the statements, and asks the picked card anew.

import { askCard } from "./answers.js";
import { boxText, KINDS, settingsFor } from "./boxes.js";
import { addCard, isTaken, moveAfterInputs, sourceNamed, withInputs } from "./cards.js";
import { drag } from "./dom.js";
import { emptyPattern, tidy } from "./gestures.js";
import { patternOf, placesOf } from "./pattern-outline.js";
import { patternText } from "./pattern-text.js";
import * as server from "./server.js";
import { awaited, pickedCard, redraw, set, state, tell } from "./state.js";
import { isPlainName, replaceWords } from "./text.js";

const TYPING_PAUSE = 250;
const UNDO_STEPS = 200;

export const history = { past: /** @type {string[]} */ ([]), future: /** @type {string[]} */ ([]), latest: "" };

const snapshot = () => JSON.stringify({ cards: state.cards, picked: state.picked });

/** Starts a step of undo, unless the last one was of the same `kind`. */
export function remember(kind = "") {
  if (!kind || kind !== history.latest) history.past = [...history.past.slice(-UNDO_STEPS), snapshot()];
  Object.assign(history, { future: [], latest: kind });
}

/**
 * Drags a card or a node, as one step of undo.
 * @param {PointerEvent} start
 * @param {{ x: number, y: number }} from
 * @param {(x: number, y: number) => void} moveTo
 */
export function carry(start, { x, y }, moveTo) {
  drag(
    start,
    (dx, dy, _, isFirst) => {
      if (isFirst) remember();
      moveTo(x + dx, y + dy);
    },
    keep,
  );
}

/** @param {string[]} from @param {string[]} to */
function travel(from, to) {
  const step = from.pop();
  if (!step) return;
  to.push(snapshot());
  history.latest = "";
  set(JSON.parse(step));
  refresh();
}

export const undo = () => travel(history.past, history.future);
export const redo = () => travel(history.future, history.past);

/** @param {() => unknown} edit */
export function change(edit) {
  remember();
  edit();
  refresh();
}

/** @param {Card} card @param {(pattern: Pattern) => PatternNode | PatternEdge | unknown} gesture What it returns is picked. */
export function draw(card, gesture) {
  change(() => applyGesture(card, gesture));
}

/** @param {Card} card @param {(pattern: Pattern) => unknown} gesture */
export function applyGesture(card, gesture) {
  const pattern = (card.pattern ??= emptyPattern());
  const made = gesture(pattern);
  tidy(pattern);
  card.text = card.drawn = patternText(pattern);
  const [node, edge] = [pattern.nodes.find((it) => it === made), pattern.edges.find((it) => it === made)];
  if (node || edge || state.picked.card !== card.id) state.picked = { card: card.id, node: node?.id, edge: edge?.id };
  state.value = null;
}

/** @param {Card} card @param {string} text */
export function type(card, text) {
  remember(`typing ${card.id}`);
  card.text = text;
  state.picked = { card: card.id };
  refresh(TYPING_PAUSE);
}

/** @param {typeof state.picked} picked */
export function pick(picked) {
  const isOther = state.picked.card !== picked.card || state.answer?.question.card !== pickedCard();
  set({ picked, value: null });
  if (isOther) refresh();
}

/** @param {Partial<Card>} given @param {Card} [after] */
export function add(given, after) {
  change(() => set({ picked: { card: addCard(given, after).id }, value: null }));
  setTimeout(() => document.querySelector(".card.picked")?.scrollIntoView({ block: "nearest", inline: "nearest" }));
}

/** The box takes the picked card as its first input. @param {string} kind */
export function addBox(kind) {
  const before = pickedCard();
  const inputs = KINDS[kind].inputs.map((_, at) => (at === 0 && before?.outline?.kind === "query" ? before.name : ""));
  add({ box: { kind, inputs, settings: {} } }, before);
}

/** @param {Card} card @param {number} input @param {string} name */
export function wire(card, input, name) {
  if (withInputs(state.cards.filter((it) => it.name === name)).includes(card))
    return tell("A wire cannot lead in a circle.", true);
  change(() => {
    card.box?.inputs.splice(input, 1, name);
    card.text = card.drawn = "";
    moveAfterInputs(card);
    state.picked = { card: card.id };
  });
}

/** @param {Card} card */
export function removeCard(card) {
  change(() => set({ cards: state.cards.filter((it) => it !== card), picked: {} }));
}

/** It may take the name of a view, which saving it replaces. @param {Card} card @param {string} name */
export function renameCard(card, name) {
  const isView = state.catalog.entries.some((it) => it.name === name && it.kind === "view");
  if (!isPlainName(name)) return tell("A card's name is one word of letters, digits and underscores.", true);
  if (state.cards.some((it) => it.name === name) || (isTaken(name) && !isView))
    return tell(`The name ${name} is taken.`, true);
  const suffixes = ["", ...(card.outline?.columns ?? []).map((column) => `_${column}`)];
  const names = new Map(suffixes.map((suffix) => [card.name + suffix, name + suffix]));
  change(() => {
    for (const other of state.cards) {
      if (other.box) other.box.inputs = other.box.inputs.map((input) => names.get(input) ?? input);
      else other.text = replaceWords(other.text, (word) => names.get(word) ?? word);
    }
    card.name = name;
  });
}

let latestRefresh = 0;

/** Brings texts and pictures into step, inputs first. A later call takes over from an earlier one. */
export function refresh(delay = 0) {
  const own = ++latestRefresh;
  redraw();
  const work = async () => {
    await new Promise((done) => setTimeout(done, delay));
    for (const card of withInputs(state.cards)) {
      if (own === latestRefresh) await refreshCard(card);
    }
    if (own !== latestRefresh) return;
    keep();
    await askCard(pickedCard());
  };
  return awaited(work());
}

/** @param {Card} card */
async function refreshCard(card) {
  const sources = card.box?.inputs.map(sourceNamed) ?? [];
  if (card.box && card.text === card.drawn) {
    try {
      card.text = card.drawn = boxText(card.box, sources);
    } catch (lack) {
      Object.assign(card, {
        text: "",
        drawn: "",
        outlined: "",
        outline: null,
        problem: { message: /** @type {Error} */ (lack).message },
      });
      return;
    }
  }
  const { text } = card;
  if (text !== card.outlined) {
    const { statements, problem } = await server.outline(text);
    if (text !== card.text) return;
    const tooMany =
      statements.length > 1 ? { message: "A card holds one statement. Open a script to get a card for each." } : null;
    Object.assign(card, {
      outlined: text,
      problem: problem ?? tooMany,
      outline: problem || tooMany ? null : statements[0],
    });
  }
  if (card.outline?.defined) {
    if (!isTaken(card.outline.defined) && isPlainName(card.outline.defined)) card.name = card.outline.defined;
    card.text = card.outlined = card.outline.text;
    card.outline.defined = null;
  }
  if (card.text !== card.drawn && (card.outline || !card.text.trim())) followText(card, sources);
}

/** A box whose text is no longer of its form becomes a card. @param {Card} card @param {(Source | undefined)[]} sources */
function followText(card, sources) {
  const settings = card.box && settingsFor(card.box, sources, card.text.trim());
  const places = card.pattern ? placesOf(card.pattern) : card.places;
  if (card.box && settings) card.box.settings = settings;
  else if (card.outline)
    Object.assign(card, {
      box: null,
      places,
      pattern: card.outline.pattern && patternOf(card.outline.pattern, places),
    });
  else Object.assign(card, { box: null, pattern: emptyPattern() });
  card.drawn = card.text;
}

const STORAGE_KEY = `canvas ${new URL(import.meta.url).pathname}`;

/** The canvas outlives a reload of the page. */
export function keep() {
  try {
    sessionStorage.setItem(STORAGE_KEY, snapshot());
  } catch {
    tell("The browser has no room for this canvas, so a reload would lose it. Save it as a script.", true);
  }
}

export function restore() {
  const kept = sessionStorage.getItem(STORAGE_KEY);
  set(kept ? JSON.parse(kept) : { picked: { card: addCard({}).id } });
  return refresh();
}
