// The card that lists the requests that fault rules hold, and releases them.

import { actionGroup } from "./actions.js";
import { get, send } from "./api.js";
import { body } from "./body.js";
import { clipped, h, none, painter } from "./dom.js";
import { decodedQuery, splitUrl } from "./labels.js";
import { row, table } from "./tables.js";

const MAX_SHOWN = 50; // of each rule

/** Without `held`, all that the rule holds. */
const release = (rule, held) => async () => {
  const { released } = await send("POST", `/faults/${rule}/release`, undefined, { held });
  return `${released} released.`;
};

function target({ method, url, request }) {
  const { path, query } = splitUrl(url);
  const line = h(
    "span",
    { class: "mono" },
    clipped(`${method} ${path}${query && "?"}${decodedQuery(query)}`, 300),
  );
  return request.size ? h("details", {}, h("summary", {}, line), body(request)) : line;
}

export function held(page) {
  const actions = actionGroup(page.refresh);
  const list = h("div");

  const heldRow = (rule, each) =>
    row([
      rule,
      `${each.nf.toUpperCase()} ${each.operation}`,
      target(each),
      each.status ? `its answer, ${each.status}` : "the request",
      actions.button("Release", release(rule, each.id), {
        "aria-label": `Release request ${each.id}`,
        "data-key": each.id,
      }),
    ]);

  const releaseAll = ({ id, count }) =>
    actions.button(`Release all ${count} of rule ${id}`, release(id), { "data-key": `all ${id}` });

  const paint = painter(list, (rules) => {
    if (!rules.length) return none("Nothing is held.");
    const rows = rules.flatMap(({ id, first }) => first.map((each) => heldRow(id, each)));
    return [
      table(["Rule", "Operation", "Request", "Holding", ""], rows),
      h("div", { class: "row" }, rules.filter(({ count }) => count > 1).map(releaseAll)),
    ];
  });

  async function readRule({ id }) {
    const all = (await get(`/faults/${id}/held`)).held;
    return { id, count: all.length, first: all.slice(0, MAX_SHOWN) };
  }

  /** `rules` are the fault rules in force. */
  const refresh = async (rules) =>
    paint(await Promise.all(rules.filter((rule) => rule.held).map(readRule)));

  return { content: [actions.element, list], refresh };
}
