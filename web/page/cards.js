// The cards on the canvas, and how each depends on others by naming them.

import { emptyPattern } from "./gestures.js";
import { state } from "./state.js";
import { numbered, wordsOf } from "./text.js";

const GAP = 70;

/** @param {Card} card @returns {Point} The size of its picture. */
export function pictureSize({ pattern, box }) {
  if (box) return [270, 0];
  const nodes = pattern?.nodes ?? [];
  return [
    Math.max(
      440,
      ...nodes.map((node) => node.x + 50 + 4 * Math.min(40, (node.constant + node.name + node.class).length)),
    ),
    pattern ? Math.max(170, ...nodes.map((node) => node.y + 55)) : 0,
  ];
}

/** @param {Card} card */
function height(card) {
  return pictureSize(card)[1] + (card.box ? 280 : 90 + (18 * card.text.length) / 55);
}

/** @param {string} name */
export function isTaken(name) {
  return [...state.cards, ...state.catalog.entries].some((it) => it.name === name);
}

/** It goes to the right of `after`, or else under the others. @param {Partial<Card>} given @param {Card} [after] */
export function addCard(given, after) {
  /** @type {Card} */
  const card = {
    id: 1 + Math.max(0, ...state.cards.map((it) => it.id)),
    name: numbered(given.box?.kind ?? "q", isTaken),
    x: after ? after.x + pictureSize(after)[0] + GAP : 24,
    y: after?.y ?? 20,
    text: "",
    drawn: "",
    pattern: given.box || given.text ? null : emptyPattern(),
    box: null,
    ...given,
  };
  if (given.y === undefined) makeRoom(card);
  state.cards.push(card);
  return card;
}

/** Moves the card down until it covers no other. @param {Card} card */
function makeRoom(card) {
  const covers = (/** @type {Card} */ other) =>
    other !== card &&
    other.x < card.x + pictureSize(card)[0] &&
    card.x < other.x + pictureSize(other)[0] &&
    other.y < card.y + height(card) &&
    card.y < other.y + height(other);
  while (state.cards.some(covers)) card.y += 20;
}

/** A wire that ran backward would pass behind the cards. @param {Card} card */
export function moveAfterInputs(card) {
  const least = Math.max(0, ...inputsOf(card).map((input) => input.x + pictureSize(input)[0] + GAP));
  if (card.x >= least - GAP) return;
  card.x = least;
  makeRoom(card);
}

/** @param {string} name @returns {Source | undefined} */
export function sourceNamed(name) {
  const card = state.cards.find((it) => it.name === name);
  if (card) return card.outline?.kind === "query" ? { name, columns: card.outline.columns } : undefined;
  const entry = state.catalog.entries.find((it) => it.written === name);
  return entry && { name, columns: entry.kind === "class" ? ["value"] : ["left", "right"] };
}

/** The cards that the text names, by themselves or by a column. @param {string} text */
export function cardsIn(text) {
  const words = new Set(wordsOf(text));
  const hasColumn = (/** @type {Card} */ card) =>
    card.outline?.columns.some((column) => words.has(`${card.name}_${column}`));
  return state.cards.filter((card) => words.has(card.name) || hasColumn(card));
}

/** @param {Card} card */
export function inputsOf(card) {
  const named = card.box ? [card.text, ...card.box.inputs].join(" ") : card.text;
  return cardsIn(named).filter((other) => other !== card);
}

/** These cards and all that they need, each after its inputs. @param {Card[]} cards */
export function withInputs(cards) {
  const [seen, ordered] = [new Set(), /** @type {Card[]} */ ([])];
  /** @param {Card} card */
  const visit = (card) => {
    if (seen.has(card)) return;
    seen.add(card);
    inputsOf(card).forEach(visit);
    ordered.push(card);
  };
  cards.forEach(visit);
  return ordered;
}

/** @param {{ name: string, text: string }} card */
export function definition({ name, text }) {
  return `define ${name} = ${text}`;
}

/** The cards that must be views for the text to run. @param {string} text */
export function neededBy(text) {
  return withInputs(cardsIn(text)).filter((card) => card.text && (card.outline?.kind ?? "query") === "query");
}
