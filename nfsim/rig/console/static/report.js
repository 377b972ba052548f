// The report: what outside clients have done wrong, and which of their attributes were ignored.

import { actionGroup, confirmed } from "./actions.js";
import { get, queue, send } from "./api.js";
import { arrowKeys, empty, h, painter } from "./dom.js";
import { exchangeItem } from "./exchange.js";
import { menu, pathTitle, withMenus } from "./menu.js";
import { withPanel } from "./panel.js";
import { itemRow, table, valueCell } from "./tables.js";

const RULES = {
  refused: "Refused requests",
  deviation: "Deviations",
  ignored: "Ignored attributes",
  "subscription-not-deleted": "Subscriptions not deleted",
  "retry-after": "Retry-After not kept",
  "notification-not-answered": "Notifications not answered",
};

function sectionsOf({ findings, waived }) {
  const byRule = Object.entries(RULES).map(([key, title]) => ({
    key,
    title,
    found: findings.filter((finding) => finding.rule === key),
  }));
  return [
    { key: "all", title: "All findings", found: findings },
    ...byRule,
    { key: "waived", title: "Waived", found: waived },
  ];
}

const cellsOf = ({ rule, kind, nf, operation, pointer, count, detail }) => [
  [h("span", { class: "badge warn" }, rule), kind],
  valueCell(`${nf.toUpperCase()} ${operation}`.trim()),
  h("code", {}, valueCell(pointer)),
  count,
  detail,
];

export default async function report(page) {
  const list = h("div", { class: "scroll", onkeydown: arrowKeys });
  const [title, inTurn] = [h("h2"), queue()];
  const actions = actionGroup(page.refresh);
  const clear = confirmed("Forget all findings?", async () => {
    await send("DELETE", "/report");
    panel.close();
  });
  const buttons = h("div", { class: "row" }, actions.element, actions.button("Clear…", clear));
  const content = h(
    "div",
    { class: "column" },
    h("div", { class: "toolbar" }, title, buttons),
    list,
  );
  const panel = withPanel("Exchange", content, list);
  const side = menu("Findings", (show) => {
    page.remember({ show });
    panel.close();
    page.refresh();
  });

  function findingRow(finding) {
    const { rule, kind, nf, operation, pointer, entry } = finding;
    const key = [rule, kind, nf, operation, pointer].join(" ");
    return itemRow(key, cellsOf(finding), (event) => panel.open(exchangeItem(entry, key), event));
  }

  const paintTitle = painter(title, (name) => pathTitle("Report", name));
  const paint = painter(list, (found) => {
    if (!found.length) {
      return empty(
        "No findings",
        "What a client does wrong is counted here, with its first example.",
      );
    }
    const headings = ["Rule", "Operation", "Attribute", "Times", "First example"];
    return table(headings, found.map(findingRow), "findings wrapping");
  });

  async function refresh() {
    const sections = sectionsOf(await inTurn(() => get("/report")));
    const chosen = sections.find(({ key }) => key === page.params.show) ?? sections[0];
    const items = sections.map(({ key, title, found }) => ({
      group: "Report",
      key,
      title: `${title} (${found.length})`,
    }));
    side.show(items, chosen.key);
    paintTitle(chosen.title);
    paint(chosen.found);
    await panel.refresh();
  }

  return { element: withMenus([side], panel.element), seconds: 2, refresh };
}
