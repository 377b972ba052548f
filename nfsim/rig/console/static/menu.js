// The menu at the side of a view. In a narrow window it is a drop-down list.

import { button, h, options, painter } from "./dom.js";

const narrow = matchMedia("(max-width: 50rem)");

/** `show(items, key)` draws items of the form {group, title, key, hint}, and marks the chosen. */
export function menu(label, onChoose) {
  const element = h("nav", { class: "menu", "aria-label": label });

  const entry = (item, chosen) =>
    button(item.title, () => onChoose(item.key), {
      title: item.hint ?? item.title,
      "data-key": item.key,
      "aria-label": item.label,
      "aria-current": item.key === chosen && "true",
    });

  function dropDown(groups, chosen, isChosenHere) {
    const onchange = (event) => onChoose(event.target.value);
    const choices = (items) => items.map(({ key, title }) => [key, title]);
    return h(
      "select",
      { "aria-label": label, "data-key": label, onchange },
      !isChosenHere && h("option", { selected: true, disabled: true }, `${label}…`),
      groups.map(([name, items]) =>
        h("optgroup", { label: name }, options(choices(items), chosen)),
      ),
    );
  }

  const paint = painter(element, (items, chosen, isNarrow) => {
    if (!items.length) return null;
    const groups = [...Map.groupBy(items, (item) => item.group)];
    if (isNarrow)
      return dropDown(
        groups,
        chosen,
        items.some((item) => item.key === chosen),
      );
    return groups.map(([name, own]) => [h("h3", {}, name), own.map((item) => entry(item, chosen))]);
  });

  let marked;
  function show(items, chosen) {
    paint(items, chosen, narrow.matches);
    if (chosen !== marked)
      element.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    marked = chosen;
  }

  return { element, show };
}

export const withMenus = (menus, content) =>
  h(
    "div",
    { class: "sided" },
    h(
      "div",
      { class: "side" },
      menus.map((each) => each.element),
    ),
    content,
  );

/** The heading of what a menu's item shows. */
export const pathTitle = (group, title) => [h("span", { class: "muted" }, `${group} / `), title];
