// All that the page shows. Whatever changes it calls `redraw`.

export const state = {
  /** @type {Catalog} */
  catalog: { entries: [], changed: [], isTemporary: false, samples: [] },
  /** @type {Card[]} */
  cards: [],
  /** @type {{ card?: number, node?: number, edge?: number }} */
  picked: {},
  /** The value whose attributes are shown. @type {{ cell: Cell, around?: Neighbours[], problem?: Problem | null } | null} */
  value: null,
  /** @type {Answer | null} */
  answer: null,
  /** @type {{ text: string, notices: Notice[], problem: Problem | null, wasRun: boolean }[]} */
  log: [],
  /** @type {{ notices: Notice[], problem?: Problem | null } | null} */
  message: null,
  /** An import that failed, and waits for its options. @type {{ text: string, problem: Problem } | null} */
  failedImport: null,
  /** @type {string | null} */
  progress: null,
  /** What follows the pointer: a name from the palette, or a line from a port. @type {{ text?: string, from?: Point, to: Point } | null} */
  dragged: null,
  /** The requests and the delayed work that the page is waiting for. */
  pending: 0,
  tab: "Answer",
  search: "",
  nodeLimit: 200,
  panelHeight: Math.round(innerHeight * 0.42),
};

let render = () => {};
let isDue = false;

/** @param {() => void} renderer */
export function setRenderer(renderer) {
  render = renderer;
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    render();
  });
}

/** @param {Partial<typeof state>} changes */
export function set(changes) {
  Object.assign(state, changes);
  redraw();
}

/** @param {string} text */
export function tell(text, isWarning = false) {
  set({ message: { notices: [{ text, isWarning }] } });
}

/** The page counts as busy until the work is done. @template T @param {Promise<T>} work */
export async function awaited(work) {
  set({ pending: state.pending + 1 });
  try {
    return await work;
  } finally {
    // Whatever follows on the work has begun by then.
    setTimeout(() => set({ pending: state.pending - 1 }));
  }
}

export function pickedCard() {
  return state.cards.find((card) => card.id === state.picked.card);
}

/** @param {Entry["kind"][]} kinds */
export function namesOf(...kinds) {
  return state.catalog.entries.filter((entry) => kinds.includes(entry.kind)).map((entry) => entry.written);
}
