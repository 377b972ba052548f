// Buttons and forms that make nfsim do something. Each acts once for a double click, and may ask
// a question first.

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
  let isBusy = false;

  async function run(action) {
    if (isBusy) return;
    isBusy = true;
    element.className = "outcome";
    element.textContent = "Working…";
    try {
      await requireSameRun();
      const words = await action();
      await after();
      element.textContent = words ?? "";
    } catch (error) {
      element.className = "outcome bad";
      element.textContent = error.message;
    }
    isBusy = false;
  }

  function actionButton(label, action, attributes) {
    const onclick = (event) => {
      event.stopPropagation();
      if (!isRepeat(event)) run(action);
    };
    return button(label, onclick, attributes);
  }

  /** `action` gets the values of the fields that are filled in, by name. */
  function form(attributes, action, ...children) {
    let last = { time: -Infinity };
    const onsubmit = (event) => {
      event.preventDefault();
      const values = valuesOf(event.target);
      const [before, text] = [last, JSON.stringify(values)];
      last = { text, time: event.timeStamp };
      if (text !== before.text || last.time - before.time > DOUBLE_PRESS_MS) {
        run(() => action(values));
      }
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
    return text === undefined ? text : JSON.parse(text);
  } catch (error) {
    throw new Error(`${label} is not JSON: ${error.message}`);
  }
}
