// What the server sends. Names, labels and conditions are text as it is typed.

type Cell = string | { oid: string } | null;
type Point = [number, number];
type Role = "plain" | "optional" | "not";

interface Entry {
  name: string;
  written: string;
  kind: "class" | "relation" | "view" | "function";
  pairs: number | null;
  definition: string | null;
  from: string | null;
  to: string | null;
  isChanged: boolean;
}

interface Catalog {
  entries: Entry[];
  changed: string[];
  isTemporary: boolean;
  samples: { name: string; greeting: string; script: string }[];
}

interface Problem {
  message: string;
  help?: string | null;
  place?: { file: string | null; line: number; before: string; marked: string; after: string } | null;
  isCancelled?: boolean;
}

interface Notice {
  text: string;
  isWarning: boolean;
}

interface Table {
  id: number;
  header: string[];
  length: number;
  rows: Cell[][];
}

interface Run {
  scripts: string[];
  oids?: Record<string, string>;
  mode?: "rehearse" | "look" | "apply" | "scratch";
  dropped?: boolean;
}

interface Reply {
  answers: { table?: Table; text?: string }[];
  scenes: Scene[];
  notices: Notice[];
  changed: string[];
  problem: Problem | null;
  /** How many of the scripts were begun. */
  started: number;
}

interface SceneNode {
  value: Cell;
  label: string;
  look: string;
  at: Point;
  size: Point;
}

interface SceneEdge {
  from: number;
  to: number;
  relation: number;
  curves: Point[][];
  isTwoWay?: boolean;
  isFaint?: boolean;
  isMultivalued?: boolean;
  label?: string | null;
  labelAt?: Point;
}

interface Scene {
  nodes: SceneNode[];
  edges: SceneEdge[];
  relations: string[];
  captions: string[];
}

interface NodeText {
  name: string;
  class: string;
  constant: string;
}

interface Selected {
  items: string[];
  having: string;
  order: string;
  limit: string;
}

interface PatternOutline {
  parts: {
    role: Role;
    where: string;
    chains: { nodes: NodeText[]; edges: { label: string; isBackward: boolean; isEither: boolean }[] }[];
  }[];
  matching: string;
  where: string;
  selection: Selected;
  action: {
    addedClass?: string;
    fields?: string[][];
    addedEdges?: string[][];
    deletedEdges?: string[][];
    deletedNode?: string;
    other?: string;
  } | null;
}

interface Outline {
  defined: string | null;
  text: string;
  /** A query can be a view. A question only prints. A command is not run until the user says so. */
  kind: "query" | "action" | "question" | "command";
  columns: string[];
  pattern: PatternOutline | null;
}

// What the page keeps.

type Mark = "" | "added" | "deleted";

interface PatternNode extends NodeText {
  id: number;
  /** The id of its `optional` or `not` part, or 0. */
  part: number;
  mark: Mark;
  /** Its edges of this label are drawn as containment. */
  blob: string;
  x: number;
  y: number;
}

interface PatternEdge {
  id: number;
  from: number;
  to: number;
  label: string;
  part: number;
  mark: Mark;
  isBackward?: boolean;
  isEither?: boolean;
  /** A loop that stands for a further class of its node. */
  isClass?: boolean;
  /** It is deleted without being matched. */
  isOutside?: boolean;
}

interface Pattern extends Selected {
  nodes: PatternNode[];
  edges: PatternEdge[];
  parts: { id: number; role: Role; where: string }[];
  matching: string;
  where: string;
  /** An action that has no look of its own. */
  other: string;
}

/** Where each node of a pattern lies, and its blob. */
type Places = Record<string, [number, number, string]>;

interface Box {
  kind: string;
  inputs: string[];
  settings: Record<string, string>;
}

interface Card {
  id: number;
  name: string;
  x: number;
  y: number;
  text: string;
  /** The text that the pattern or the box stands for. While `text` differs, the picture is yet to follow. */
  drawn: string;
  pattern: Pattern | null;
  box: Box | null;
  places?: Places;
  outlined?: string;
  outline?: Outline | null;
  problem?: Problem | null;
}

/** A card or a relation, as a box reads it. */
interface Source {
  name: string;
  columns: string[];
}

interface Question {
  title: string;
  text: string;
  outline: Outline;
  card?: Card;
  /** A name for its rows. */
  name: string;
  showsMatches: boolean;
  oids?: Record<string, string>;
}

interface Sheet {
  title: string;
  table: Table;
  start: number;
}

interface Answer {
  question: Question;
  /** The question's text, or its sorted form. */
  statement: string;
  sheets: Sheet[];
  sheet: number;
  texts: string[];
  notices: Notice[];
  problem: Problem | null;
  sort?: { column: number; isDescending: boolean };
  row?: number;
  explanation?: { translation: string; plan: string };
}

interface Neighbours {
  entry: Entry;
  isBackward: boolean;
  values: Cell[];
  hasMore: boolean;
}

interface VNode {
  tag: string;
  props: Record<string, any>;
  children: (VNode | string)[];
}

type Child = VNode | string | false | null | undefined | Child[];
