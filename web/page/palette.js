// The names in the workspace, which are dragged into cards, and the samples for an empty one.

import { askText } from "./answers.js";
import { add, applyGesture, change } from "./canvas.js";
import { addCard } from "./cards.js";
import { button, valueOf } from "./controls.js";
import { drag, h, numberAt } from "./dom.js";
import { addEdge, addNode, freePlace } from "./gestures.js";
import { placeIn } from "./pattern-view.js";
import { pickedCard, set, state } from "./state.js";
import { counted } from "./text.js";
import { apply } from "./workspace.js";

const GROUPS = { class: "Classes", relation: "Relations", view: "Views", function: "Functions" };
const MOST_LISTED = 300;

/**
 * A class goes to the node, or makes one. A relation goes to the edge, or leads from the node, or makes both its ends.
 * @param {Pattern} pattern
 * @param {Entry} entry
 * @param {{ node?: number, edge?: number, place?: Point }} target
 */
function put(pattern, entry, target) {
  const [node, edge] = [
    pattern.nodes.find((it) => it.id === target.node),
    pattern.edges.find((it) => it.id === target.edge),
  ];
  if (entry.kind !== "class" && edge) return Object.assign(edge, { label: entry.written });
  const from = node ?? addNode(pattern, target.place ?? freePlace(pattern));
  if (entry.kind === "class") return Object.assign(from, { class: entry.written });
  const to = addNode(pattern, freePlace(pattern, from, entry.written));
  const made = addEdge(pattern, from, to, { label: entry.written });
  return target.place ? made : to;
}

/** @param {Entry} entry @param {PointerEvent} end */
function drop(entry, end) {
  set({ dragged: null });
  const card = state.cards.find((it) => it.id === numberAt(end, "card"));
  const sheet = document.elementFromPoint(end.clientX, end.clientY)?.closest(".sheet")?.getBoundingClientRect();
  if (card?.pattern) {
    const target = { node: numberAt(end, "node"), edge: numberAt(end, "edge"), place: placeIn(card, end) };
    change(() => applyGesture(card, (pattern) => put(pattern, entry, target)));
  } else if (sheet && !card) {
    const corner = { x: Math.max(8, end.clientX - sheet.left - 70), y: Math.max(8, end.clientY - sheet.top - 88) };
    change(() => applyGesture(addCard(corner), (pattern) => put(pattern, entry, {})));
  }
}

/** A click builds on what is picked, so that a chain grows by one click for each step. @param {Entry} entry */
function use(entry) {
  if (entry.kind === "function")
    return add({ box: { kind: "subquery", inputs: ["", ""], settings: { Function: entry.written } } }, pickedCard());
  const picked = pickedCard();
  const target = picked?.pattern ? { node: state.picked.node } : {};
  change(() => applyGesture(picked?.pattern ? picked : addCard({}), (pattern) => put(pattern, entry, target)));
}

/** @param {Entry} entry */
function entryView(entry) {
  /** @param {PointerEvent} start */
  const onpointerdown = (start) =>
    entry.kind !== "function" &&
    drag(
      start,
      (_x, _y, now) => set({ dragged: { text: entry.name, to: [now.clientX, now.clientY] } }),
      (end) => drop(entry, end),
    );
  const size = entry.pairs === null ? "" : counted(entry.pairs, entry.kind === "class" ? "value" : "pair");
  const title = [
    entry.name,
    entry.definition,
    entry.from && `${entry.from} → ${entry.to ?? "value"}`,
    size,
    entry.isChanged && "not stored",
  ];
  const compact = new Intl.NumberFormat("en", { notation: "compact" });
  return h(
    "li",
    { key: entry.name },
    h(
      "button.entry",
      {
        class: entry.kind,
        "aria-label": entry.name,
        title: title.filter(Boolean).join("\n"),
        onpointerdown,
        onclick: () => use(entry),
      },
      h("span.name", null, entry.name),
      entry.isChanged && h("span.unsaved"),
    ),
    entry.kind !== "function" &&
      button(entry.pairs === null ? "show" : compact.format(entry.pairs), () => askText(entry.name, entry.written), {
        class: "size",
        "aria-label": `Show ${entry.name} ${size}`,
        title: `Show ${size || "its rows"}`,
      }),
  );
}

function samplesView() {
  return [
    h("p.caption", null, "The database is empty. Drop a file on the page, or start with a sample."),
    state.catalog.samples.map(({ name, greeting, script }) =>
      h(
        "button.sample",
        { "aria-label": name, onclick: () => void apply([script]) },
        h("strong", null, name),
        greeting.replace(/\s+/g, " ").split(/[:.] /)[0],
      ),
    ),
  ];
}

export function paletteView() {
  const found = state.catalog.entries.filter((entry) => entry.name.toLowerCase().includes(state.search.toLowerCase()));
  const groups = Object.entries(GROUPS).map(([kind, title]) => {
    const entries = found.filter((entry) => entry.kind === kind);
    const more = entries.length - MOST_LISTED;
    return (
      entries.length > 0 &&
      h(
        "section",
        { key: kind },
        h("h3", null, title),
        h("ul", null, entries.slice(0, MOST_LISTED).map(entryView)),
        more > 0 && h("p.caption", null, `${more} more, which the search finds`),
      )
    );
  });
  const oninput = (/** @type {Event} */ event) => set({ search: valueOf(event) });
  return h(
    "nav.palette",
    { "aria-label": "Palette" },
    h("input", {
      id: "search",
      type: "search",
      placeholder: "Search names  /",
      "aria-label": "Search names",
      value: state.search,
      oninput,
    }),
    h(
      "div.names",
      null,
      state.catalog.samples.length ? samplesView() : found.length ? groups : h("p.caption", null, "No name has that."),
    ),
  );
}
