// What the NFs hold, and the deliveries. Both come a page at a time.

import { actionGroup } from "./actions.js";
import { countdown } from "./clock.js";
import { arrowKeys, button, clipped, empty, fill, h, painter, searchBox, write } from "./dom.js";
import { jsonBlock } from "./json.js";
import { menu, pathTitle, withMenus } from "./menu.js";
import { withPanel } from "./panel.js";
import { PAGE, readSources } from "./sources.js";
import { itemRow, pairs, table, valueCell } from "./tables.js";

const cell = (name, value) =>
  name === "due" && typeof value === "string" ? countdown(value) : valueCell(value);

function wholeValue(name, value) {
  if (value instanceof Object) return jsonBlock(JSON.stringify(value));
  if (name === "due" && value) return [`${value} · `, cell(name, value)];
  return typeof value === "string" && value ? value : valueCell(value);
}

/** A record's content has its structures, such as its tags, so they are not repeated. */
const columnsOf = (row, hasContent) =>
  Object.entries(row)
    .filter(([, value]) => !(hasContent && value instanceof Object))
    .map(([name, value]) => [name, wholeValue(name, value)]);

const rowTitle = (row) => clipped(String(row.id ?? Object.values(row)[0]), 100);

export default async function state(page) {
  const { params } = page;
  const sources = await readSources();
  let source = sources.find((each) => each.key === params.show) ?? sources[0];
  let [cursors, shown] = [[""], null];

  const list = h("div", { class: "scroll", onkeydown: arrowKeys });
  const [title, range] = [h("h2"), h("span", { class: "muted" })];
  const actions = actionGroup(page.refresh);
  const search = searchBox("text", "Search by id, tag or UE", params.text, (text) => {
    page.remember({ text });
    goToPage([""]);
  });
  const back = button("Previous", () => cursors.length > 1 && goToPage(cursors.slice(0, -1)));
  const forward = button("Next", () => shown?.next && goToPage([...cursors, shown.next]));
  const toolbar = h(
    "div",
    { class: "toolbar" },
    title,
    h("div", { class: "row" }, actions.element, search, range, back, forward),
  );
  const panel = withPanel("Row", h("div", { class: "column" }, toolbar, list), list);
  const side = menu("Listings", choose);
  const items = sources.map(({ group, title, key }) => ({ group, title, key, label: key }));

  const actionOf = (row, key) =>
    source.action &&
    actions.button(source.action.verb, () => source.action.run(row), { "data-key": `act ${key}` });

  /** A record is followed by its id, and any other row for as long as it is on the page. */
  function panelItem(key, opened) {
    const { content } = source;
    return {
      key,
      gone: content ? "This record no longer exists." : "This row has gone, or has left this page.",
      async read() {
        const row = shown?.rows[shown.keys.indexOf(key)];
        const held = content && (await content.read(opened));
        return (content ? held : row) && { row, held };
      },
      title: () => (source.action ? `Delivery ${opened.id}` : rowTitle(opened)),
      body: ({ row, held }) => [
        row && pairs(columnsOf(row, held)),
        source.action && h("div", { class: "row" }, actionOf(row, key)),
        held && content.body(held),
      ],
    };
  }

  const paint = painter(list, (rows, keys, text) => {
    if (!rows) return null;
    if (!rows.length && text) return empty("No row matches", "A row must have each of the words.");
    if (!rows.length) return empty("Nothing here yet", source.hint);
    const names = [...new Set(rows.flatMap(Object.keys))];
    const withAction = (cells, extra) => (source.action ? cells.toSpliced(1, 0, extra) : cells);
    const drawn = rows.map((row, index) => {
      const [key, cells] = [keys[index], names.map((name) => cell(name, row[name]))];
      const open = (event) => panel.open(panelItem(key, row), event);
      return itemRow(key, withAction(cells, actionOf(row, key)), open);
    });
    return table(withAction(names, ""), drawn, "listing");
  });

  async function refresh() {
    const [asked, text] = [cursors, source.canSearch ? params.text : ""];
    side.show(items, source.key);
    const found = await source.read(
      asked.at(-1),
      text,
      () => asked === cursors && list.isConnected,
    );
    if (asked !== cursors) return;
    if (!found.rows.length && cursors.length > 1) return goToPage(cursors.slice(0, -1));
    shown = found;
    const before = (cursors.length - 1) * PAGE;
    const total = found.total ? ` of ${found.total}` : "";
    write(range, found.rows.length ? `${before + 1}–${before + found.rows.length}${total}` : "");
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    [back.ariaDisabled, forward.ariaDisabled] = [cursors.length === 1, found.next === null];
    paint(found.rows, found.keys, text, source.key);
    await panel.refresh();
  }

  function goToPage(to) {
    [cursors, shown, list.scrollTop] = [to, null, 0];
    write(range, "Reading…");
    return page.refresh();
  }

  function showTitle() {
    fill(title, pathTitle(source.group, source.title));
    search.hidden = !source.canSearch;
  }

  function choose(key) {
    source = sources.find((each) => each.key === key);
    page.remember({ show: key });
    showTitle();
    panel.close();
    paint(null);
    fill(actions.element);
    goToPage([""]);
  }

  showTitle();
  return { element: withMenus([side], panel.element), seconds: 2, refresh };
}
