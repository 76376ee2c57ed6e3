// Writing values and names as the language does, and finding names in a statement.

const WORD = /[\p{L}_][\p{L}\p{N}\p{M}_]*/u;
const TOKENS = new RegExp(`"(?:[^"\\\\]|\\\\.)*"|\`(?:[^\`\\\\]|\\\\.)*\`|#.*|${WORD.source}`, "gu");
const HIDDEN = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Spells out the characters that cannot be seen, or that would turn the text around. @param {string} text */
export function visible(text) {
  return text.replace(HIDDEN, (it) => ({ "\n": "\\n", "\t": "\\t" })[it] ?? `\\u{${it.charCodeAt(0).toString(16)}}`);
}

/** @param {string} text */
export function quoted(text, quote = '"') {
  return quote + visible(text.replaceAll("\\", "\\\\").replaceAll(quote, `\\${quote}`)) + quote;
}

/** @param {string} name */
export function isPlainName(name) {
  const isSpecial = /^(_.+_|not|weak|distinct|shortest|graph|tabulate)$/.test(name);
  return WORD.exec(name)?.[0] === name && !isSpecial;
}

/** @param {string} name */
export function written(name) {
  return isPlainName(name) ? name : quoted(name, "`");
}

/** @param {string} text @param {(word: string) => string} replacement */
export function replaceWords(text, replacement) {
  return text.replace(TOKENS, (token) => (/^["#]/.test(token) ? token : replacement(token)));
}

/** @param {string} text */
export function wordsOf(text) {
  return [...text.matchAll(TOKENS)].map(([token]) => token.replace(/^`(.*)`$/, "$1"));
}

/** @param {Cell} cell */
export function cellText(cell) {
  return cell === null ? "" : visible(typeof cell === "string" ? cell : cell.oid);
}

/** @param {Cell} cell */
export function cellKey(cell) {
  return JSON.stringify(cell);
}

/** An oid has no literal, so it is put into `oids` and written as a variable. @param {Cell} cell @param {Record<string, string>} oids */
export function literal(cell, oids) {
  if (cell === null || typeof cell === "string") return quoted(cell ?? "");
  const variable = `_oid${Object.keys(oids).length + 1}_`;
  oids[variable] = cell.oid;
  return variable;
}

/** What a user typed as a value: a number, a string or a variable as it is, and anything else quoted. @param {string} text */
export function constant(text) {
  return /^(-?\d+(\.\d+)?|"([^"\\]|\\.)*"|_\w+_|)$/.test(text) ? text : quoted(text);
}

/** @param {string} stem @param {(name: string) => boolean} isTaken */
export function numbered(stem, isTaken) {
  let number = 1;
  while (isTaken(stem + number)) number++;
  return stem + number;
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} text @param {number} most */
export function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}
