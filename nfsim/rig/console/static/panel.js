// The panel beside a list, which shows the item that is open.

import { button, byKey, fill, h, markOpen } from "./dom.js";

/** `element` holds `content` and the panel. `list` is where the items' openers are. */
export function withPanel(label, content, list, onClose = () => {}) {
  const panel = h("aside", { class: "panel", "aria-label": label, tabindex: 0, hidden: true });
  const element = h("div", { class: "split" }, content, panel);
  let openKey = null;

  function close() {
    if (panel.contains(document.activeElement)) byKey(list, openKey)?.focus();
    panel.hidden = true;
    markOpen(list, (openKey = null));
    onClose();
  }
  element.addEventListener("keydown", (event) => event.key === "Escape" && openKey && close());

  return {
    element,
    close,
    mark: () => markOpen(list, openKey),
    /** `event` is the click that opened it. Enter takes the focus along; the arrows do not. */
    show(key, title, body, event) {
      markOpen(list, (openKey = key));
      fill(panel, h("header", {}, h("h2", {}, title), button("Close", close)), body);
      panel.hidden = false;
      panel.scrollTop = 0;
      if (event?.isTrusted && event.detail === 0) panel.focus();
    },
  };
}
