// Elements from plain values. A string always becomes a text node, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replace the children. Lists are flattened; false, null and undefined are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((c) => c !== false && c != null));
  return element;
}

/** Set an element's text, unless it has that text already. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const h = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const field = (label, control, kind = "") =>
  h("label", { class: `field ${kind}` }, h("span", {}, label), control);

export const input = (name, attributes = {}) => h("input", { name, ...attributes });

export const searchBox = (name, label, value, onSearch = () => {}) =>
  input(name, {
    type: "search",
    value,
    maxlength: 300,
    placeholder: label,
    "aria-label": label,
    oninput: (event) => onSearch(event.target.value.trim()),
  });

/** Each choice is a value, or a [value, label] pair. */
export const options = (choices, chosen = "") =>
  choices.map((choice) => {
    const [value, label] = Array.isArray(choice) ? choice : [choice, choice];
    return h("option", { value, selected: value === chosen }, label);
  });

export const select = (name, choices, chosen) => h("select", { name }, options(choices, chosen));

export const datalist = (id, values) =>
  h(
    "datalist",
    { id },
    [...new Set(values)].map((value) => h("option", { value })),
  );

export const facts = (...words) => h("span", { class: "facts" }, words.filter(Boolean).join(" · "));

export const card = (title, hint, content, kind = "") =>
  h(
    "section",
    { class: `card ${kind}`, "aria-label": title },
    h("h2", {}, title),
    h("p", { class: "muted" }, hint),
    content,
  );

export const cards = (...content) =>
  h("div", { class: "scroll ground" }, h("div", { class: "cards" }, content));

/** A remark in the place of some rows. */
export const none = (words) => h("p", { class: "none" }, words);

export const empty = (title, hint, command) =>
  h(
    "div",
    { class: "empty" },
    h("h3", {}, title),
    h("p", {}, hint),
    command && h("pre", {}, command),
  );

export const clipped = (text, length) =>
  text.length > length ? `${text.slice(0, length)}…` : text;

/**
 * A function that redraws `element` only when its data has changed, which keeps a selection of
 * text alive. The focus goes back to the control with the same `data-key`.
 */
export function painter(element, draw) {
  let last;
  return (...data) => {
    const now = JSON.stringify(data);
    if (now === last) return;
    last = now;
    const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
    fill(element, draw(...data));
    if (key) byKey(element, key)?.focus({ preventScroll: true });
  };
}

/** The width for a picture. An element that has left the page has none, but may still be drawn. */
export const widthOf = (element) => Math.max(element.clientWidth, 280);

export const byKey = (element, key) => element.querySelector(`[data-key="${CSS.escape(key)}"]`);

/** The up and down arrows move between the `.opener` buttons of a list, and open them. */
export function arrowKeys(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches(".opener")) return;
  event.preventDefault();
  const openers = [...event.currentTarget.querySelectorAll(".opener")];
  const next = openers[openers.indexOf(event.target) + step];
  next?.focus();
  next?.click();
}

/** Mark the `.item` whose opener has this key as the open one. */
export function markOpen(element, key) {
  element.querySelector(".item[aria-current]")?.removeAttribute("aria-current");
  if (key) byKey(element, key)?.closest(".item").setAttribute("aria-current", "true");
}
