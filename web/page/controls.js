// Labelled buttons and fields.

import { h } from "./dom.js";

/** @param {string} label @param {() => unknown} onclick @param {Record<string, any>} [props] */
export function button(label, onclick, props) {
  return h("button", { type: "button", onclick: () => void onclick(), ...props }, label);
}

/** @param {string} label @param {boolean} isOn @param {() => unknown} onclick @param {Record<string, any>} [props] */
export function toggle(label, isOn, onclick, props) {
  return button(label, onclick, { "aria-pressed": isOn, ...props });
}

/** @param {Event} event */
export function valueOf(event) {
  return /** @type {HTMLInputElement} */ (event.target).value;
}

/** @param {string} label @param {string} value @param {(value: string) => unknown} set @param {string} [placeholder] */
export function field(label, value, set, placeholder) {
  const onchange = (/** @type {Event} */ event) => void set(valueOf(event).trim());
  const input = h("input", { value, onchange, placeholder, spellcheck: "false", autocomplete: "off" });
  return h("label.field", { key: label }, h("span", null, label), input);
}

/**
 * An option is a value, or a value and its label. The present value is always among them.
 * @param {string} label
 * @param {string} value
 * @param {(string | string[])[]} options
 * @param {(value: string) => unknown} set
 */
export function choice(label, value, options, set) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  if (!pairs.some(([known]) => known === value)) pairs.unshift([value, value || "choose…"]);
  const onchange = (/** @type {Event} */ event) => void set(valueOf(event));
  const select = h(
    "select",
    { value, onchange, "aria-label": label },
    pairs.map(([it, text]) => h("option", { value: it }, text)),
  );
  return h("label.field", { key: label }, h("span", null, label), select);
}

/** @param {Problem | null | undefined} problem */
export function problemView(problem) {
  if (!problem) return null;
  const { place } = problem;
  return h(
    "div.problem",
    { role: "alert", key: "problem" },
    h("strong", null, problem.isCancelled ? "Cancelled. The statement changed nothing." : problem.message),
    place?.file && h("div", null, `${place.file}, line ${place.line}`),
    place && !problem.isCancelled && h("pre", null, place.before, h("mark", null, place.marked || " "), place.after),
    problem.help && h("div", null, problem.help),
  );
}

/** @param {Notice[]} notices */
export function noticesView(notices) {
  return notices.map(({ text, isWarning }) => h("div.notice", { class: isWarning && "warning" }, text));
}
