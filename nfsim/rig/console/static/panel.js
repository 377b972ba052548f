// The panel beside a list, which shows the item that is open and follows its changes.

import { button, byKey, h, markOpen, painter } from "./dom.js";

/** `element` holds `content` and the panel. `list` is where the items' openers are. */
export function withPanel(label, content, list, onClose = () => {}) {
  const panel = h("aside", { class: "panel", "aria-label": label, tabindex: 0, hidden: true });
  const element = h("div", { class: "split" }, content, panel);
  let item = null;

  const paint = painter(panel, (key, data, absence) => [
    h(
      "header",
      {},
      h("h2", {}, data ? item.title(data) : label),
      button("Close", close, { "data-key": "close" }),
    ),
    absence ? h("p", { class: "verdict warn" }, absence) : item.body(data),
  ]);

  function close() {
    if (panel.contains(document.activeElement)) byKey(list, item.key)?.focus();
    panel.hidden = true;
    item = null;
    markOpen(list, null);
    onClose();
  }
  element.addEventListener("keydown", (event) => event.key === "Escape" && item && close());

  async function read(wanted) {
    const [data, absence] = await wanted.read().then(
      (found) => [found, !found && wanted.gone],
      (error) => [null, error.message],
    );
    if (wanted === item) paint(wanted.key, data, absence);
  }

  return {
    element,
    close,
    /** Call this after the list has been redrawn. */
    async refresh() {
      markOpen(list, item?.key);
      if (item?.gone) await read(item);
    },
    /**
     * An item has its opener's `key`, an async `read()`, and `title(data)` and `body(data)`. One
     * that can change also has `gone`, the words for when `read` finds nothing any more.
     * `event` is the click that opened it. Enter takes the focus along; the arrows do not.
     */
    async open(opened, event) {
      item = opened;
      markOpen(list, item.key);
      await read(opened);
      if (opened !== item) return;
      panel.hidden = false;
      panel.scrollTop = 0;
      if (event?.isTrusted && event.detail === 0) panel.focus();
    },
  };
}
