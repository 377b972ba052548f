// Buttons and forms that make nfsim do something. Each acts once for a double click, and may ask
// a question first.

import { parseExactly, queue } from "./api.js";
import { button, h } from "./dom.js";
import { requireSameRun } from "./server.js";

const DOUBLE_PRESS_MS = 500;

// The second click may come after the first is done, and on the button that took its place.
const isRepeat = (click) => click.detail > 1;

/** Ask before what cannot be undone. */
export const confirmed = (question, action) => () => (confirm(question) ? action() : "");

/**
 * A group of actions, of which one runs at a time. `element` shows the text that an action
 * returns, or its error. `after` runs when one has succeeded, and is usually a refresh.
 */
export function actionGroup(after = () => {}) {
  const element = h("p", { class: "outcome", role: "status" });
  const inTurn = queue();
  let unfinished = 0;

  function show(words, tone = "") {
    element.className = `outcome ${tone}`;
    element.textContent = words;
  }

  function run(action) {
    unfinished++;
    inTurn(() => perform(action));
  }

  async function perform(action) {
    show("Working…");
    try {
      await requireSameRun();
      const words = await action();
      await after();
      show(words ?? "");
    } catch (error) {
      show(error.message, "bad");
    }
    unfinished--;
  }

  function actionButton(label, action, attributes) {
    const onclick = (event) => {
      event.stopPropagation();
      if (!isRepeat(event) && !unfinished) run(action);
    };
    return button(label, onclick, attributes);
  }

  /**
   * `action` gets the values of the fields that are filled in, by name. While another action runs,
   * changed values wait their turn, and the same ones count as a double press.
   */
  function form(attributes, action, ...children) {
    let last = { time: -Infinity };
    const onsubmit = (event) => {
      event.preventDefault();
      const values = valuesOf(event.target);
      const [before, text] = [last, JSON.stringify(values)];
      last = { text, time: event.timeStamp };
      const isSoon = unfinished > 0 || last.time - before.time <= DOUBLE_PRESS_MS;
      if (text !== before.text || !isSoon) run(() => action(values));
    };
    const onclick = (event) =>
      isRepeat(event) && event.target.matches("button") && event.preventDefault();
    return h("form", { ...attributes, onsubmit, onclick }, children);
  }

  return { element, run, button: actionButton, form };
}

export function valuesOf(form) {
  const given = [...form.elements].filter((each) => each.name && each.value.trim() !== "");
  return Object.fromEntries(
    given.map(({ name, type, value }) => [name, type === "number" ? Number(value) : value.trim()]),
  );
}

/** The JSON that was typed into the field with this label, or undefined if there is none. */
export function typedJson(label, text) {
  try {
    return text === undefined ? text : parseExactly(text);
  } catch (error) {
    throw new Error(`${label} is not JSON: ${error.message}`);
  }
}
