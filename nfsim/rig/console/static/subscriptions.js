// Who subscribes to whom: a picture of the consumers and the producers, and a table below it.

import { latestGetter } from "./api.js";
import { clipped, empty, h, none, painter, searchBox, svg, widthOf } from "./dom.js";
import { decoded, targetName } from "./labels.js";
import { row, table, valueCell } from "./tables.js";

const [TOP, LINE, BOX, WIDEST, CHARACTER] = [30, 44, 28, 760, 7];
const MAX_LINKS = 40;

/** A consumer outside nfsim is known only by its callback. */
const named = (each) => ({
  ...each,
  from: each.consumer?.toUpperCase() ?? targetName(each.callbacks[0]),
  to: each.isExternal ? `${each.producer} (outside)` : each.producer.toUpperCase(),
});

function matches({ from, to, id, events, callbacks }, text) {
  const own = [from, to, id, events, callbacks].join(" ").toLowerCase();
  return text
    .toLowerCase()
    .split(/\s+/)
    .every((word) => own.includes(word));
}

/** One link for each pair of a consumer and a producer. */
const linksOf = (found) =>
  [...Map.groupBy(found, ({ from, to }) => JSON.stringify([from, to])).values()].map((same) => ({
    ...same[0],
    count: same.length,
  }));

function picture(links, width) {
  const box = Math.min(width * 0.38, 200);
  const [consumers, producers] = ["from", "to"].map((end) => [
    ...Map.groupBy(links, (link) => link[end]).keys(),
  ]);
  const lines = Math.max(consumers.length, producers.length);
  const y = (names, name) => TOP + ((names.indexOf(name) + 0.5) * lines * LINE) / names.length;
  const node = (names, x, isOwn) => (name) =>
    svg(
      "g",
      { class: isOwn(name) ? "node own" : "node" },
      svg("title", {}, name),
      svg("rect", { x: x + 1, y: y(names, name) - BOX / 2, width: box - 2, height: BOX, rx: 6 }),
      svg(
        "text",
        { x: x + box / 2, y: y(names, name) + 4 },
        clipped(name, Math.floor(box / CHARACTER) - 1),
      ),
    );
  function arrow({ from, to, count }) {
    const [start, end, tip] = [y(consumers, from), y(producers, to), width - box];
    const curve = `M${box} ${start}C${width / 2} ${start} ${width / 2} ${end} ${tip - 8} ${end}`;
    return svg(
      "g",
      { class: "link" },
      svg("title", {}, `${from} has ${count} at ${to}`),
      svg("path", { d: curve }),
      svg("polygon", { points: `${tip},${end} ${tip - 9},${end - 4} ${tip - 9},${end + 4}` }),
      // The curve has made a sixth of its rise at this point, which is before curves cross.
      count > 1 &&
        svg("text", { x: box + (tip - box) * 0.3, y: start + (end - start) / 6 - 5 }, count),
    );
  }
  return svg(
    "svg",
    {
      class: "graph",
      width,
      height: TOP + lines * LINE,
      role: "img",
      "aria-label": "Consumers and their producers",
    },
    svg("text", { class: "caption", x: box / 2, y: 16 }, "Consumer"),
    svg("text", { class: "caption", x: width - box / 2, y: 16 }, "Producer"),
    links.map(arrow),
    consumers.map(
      node(consumers, 0, (name) => links.some((link) => link.from === name && link.consumer)),
    ),
    producers.map(
      node(producers, width - box, (name) =>
        links.some((link) => link.to === name && !link.isExternal),
      ),
    ),
  );
}

const subscriptionRow = ({ from, to, events, state, id, callbacks }) =>
  row([
    from,
    to,
    valueCell(events.join(", ")),
    state,
    h("code", {}, decoded(id)),
    h("code", {}, valueCell(callbacks.join(" "))),
  ]);

export default async function subscriptions(page) {
  const getLatest = latestGetter();
  const list = h("div", { class: "scroll" });
  const search = searchBox("text", "Search by NF or event", page.params.text, (text) => {
    page.remember({ text });
    page.refresh();
  });

  const paint = painter(list, (found, truncated, text, width) => {
    if (!found.length) {
      return empty(
        text ? "No subscription matches" : "No subscription is in force",
        "Each one at an NF or a mock appears here, and each that an NF has made elsewhere.",
      );
    }
    const links = linksOf(found);
    const headings = ["Consumer", "Producer", "Events", "State", "Id", "Notifications go to"];
    return [
      links.length > MAX_LINKS
        ? none("These are too many to draw. Search for some.")
        : picture(links, width),
      truncated && none("There are more subscriptions than are listed here. State has them all."),
      table(headings, found.map(subscriptionRow), "wrapping"),
    ];
  });

  async function refresh() {
    const answer = await getLatest("/subscriptions");
    if (!answer) return;
    const { subscriptions: all, truncated } = answer;
    const found = all.map(named).filter((each) => matches(each, page.params.text ?? ""));
    found.sort((a, b) => a.to.localeCompare(b.to) || a.from.localeCompare(b.from));
    paint(found, truncated, page.params.text, Math.min(widthOf(list) - 32, WIDEST));
  }

  const toolbar = h("div", { class: "toolbar" }, h("h2", {}, "Who subscribes to whom"), search);
  return { element: [toolbar, list], seconds: 2, refresh };
}
