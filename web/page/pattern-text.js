// From a drawn pattern to its statement.

/** @typedef {{ first: PatternNode, steps: { edge: PatternEdge, node: PatternNode }[] }} Chain */

/** @param {Pattern} pattern @param {number} id */
export function nodeOf(pattern, id) {
  return /** @type {PatternNode} */ (pattern.nodes.find((node) => node.id === id));
}

/** @param {Pattern} pattern @param {{ part: number }} member @returns {Role} */
export function roleOf(pattern, member) {
  return pattern.parts.find((part) => part.id === member.part)?.role ?? "plain";
}

/** @param {Pattern} pattern @param {PatternNode} node */
export function edgesAt(pattern, node) {
  return pattern.edges.filter((edge) => edge.from === node.id || edge.to === node.id);
}

/** An edge at an added node is added with it. @param {Pattern} pattern @param {PatternEdge} edge */
export function isAdded(pattern, edge) {
  return edge.mark === "added" || nodeOf(pattern, edge.from).mark === "added";
}

/** The part's edges in the order in which they were drawn, and then its nodes that no edge has. @param {Pattern} pattern @param {number} part */
export function chainsOf(pattern, part) {
  /** @type {Chain[]} */
  const chains = [];
  const edges = pattern.edges.filter((edge) => edge.part === part && !edge.isOutside && !isAdded(pattern, edge));
  for (const edge of edges.filter((it) => !it.isClass)) {
    const [from, to] = [nodeOf(pattern, edge.from), nodeOf(pattern, edge.to)];
    const chain = chains.at(-1);
    const end = chain?.steps.at(-1)?.node;
    if (chain && (end === from || end === to)) chain.steps.push({ edge, node: end === from ? to : from });
    else if (edge.isBackward) chains.push({ first: to, steps: [{ edge, node: from }] });
    else chains.push({ first: from, steps: [{ edge, node: to }] });
  }
  const mentioned = new Set(chains.flatMap(nodesOf));
  for (const node of pattern.nodes.filter((it) => it.part === part && it.mark !== "added" && !mentioned.has(it))) {
    if (!node.constant || node.class || edgesAt(pattern, node).length === 0) chains.push({ first: node, steps: [] });
  }
  const classes = edges.filter((edge) => edge.isClass);
  return [
    ...chains,
    ...classes.map((edge) => ({ first: { ...nodeOf(pattern, edge.from), class: edge.label, part }, steps: [] })),
  ];
}

/** @param {Chain} chain */
export function nodesOf(chain) {
  return [chain.first, ...chain.steps.map((step) => step.node)];
}

/** @param {Pattern} pattern @param {number} part */
function chainTexts(pattern, part) {
  const classed = new Set();
  /** @param {PatternNode} node */
  const mention = (node) => {
    const hasClass = node.class && node.part === part && !classed.has(node);
    classed.add(node);
    return `(${node.constant || node.name}${hasClass ? `:${node.class}` : ""})`;
  };
  /** @param {Chain["steps"][0]} step */
  const link = ({ edge, node }) => {
    const arrow = edge.isEither
      ? `-[${edge.label}]-`
      : edge.to === node.id
        ? `-[${edge.label}]->`
        : `<-[${edge.label}]-`;
    return arrow + mention(node);
  };
  return chainsOf(pattern, part).map((chain) => mention(chain.first) + chain.steps.map(link).join(""));
}

/** @param {Pattern} pattern */
function actionText(pattern) {
  const end = (/** @type {number} */ id) => nodeOf(pattern, id).constant || nodeOf(pattern, id).name;
  /** @param {Mark} mark */
  const edges = (mark) =>
    pattern.edges
      .filter((edge) => edge.mark === mark)
      .map((edge) => `(${end(edge.from)})-[${edge.label}]->(${end(edge.to)})`)
      .join(", ");
  const marked = pattern.nodes.find((node) => node.mark);
  if (marked?.mark === "deleted") return `delete node ${marked.name}`;
  if (marked)
    return `add node ${marked.class}(${edgesAt(pattern, marked)
      .map((it) => `${it.label}: ${end(it.to)}`)
      .join(", ")})`;
  return clause("add edge", edges("added")) || clause("delete edge", edges("deleted")) || pattern.other;
}

/** @param {string} keyword @param {string} text */
export function clause(keyword, text) {
  return text && `${keyword} ${text}`;
}

/** @param {string[]} pieces */
export function joined(...pieces) {
  return pieces.filter(Boolean).join(" ");
}

/** The statement without its selection or action. @param {Pattern} pattern */
export function matchText(pattern) {
  const parts = pattern.parts.map(({ id, role, where }) => {
    const chains = chainTexts(pattern, id);
    return chains.length > 1 || where
      ? `${role} { ${joined(chains.join(", "), clause("where", where))} }`
      : clause(role, chains[0]);
  });
  const all = [...chainTexts(pattern, 0), ...parts].filter(Boolean).join(", ");
  return all && joined("graph", all, clause("matching", pattern.matching), clause("where", pattern.where));
}

/** @param {Pattern} pattern */
export function patternText(pattern) {
  const rest = joined(
    clause("having", pattern.having),
    clause("order by", pattern.order),
    clause("limit", pattern.limit),
  );
  const selection = clause("select", joined(pattern.items.join(", ") || (rest && "*"), rest));
  const [match, action] = [matchText(pattern), actionText(pattern)];
  return action ? joined(match || "graph", action) : match && joined(match, selection);
}
