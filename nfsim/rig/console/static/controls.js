// The clock, snapshots, faults and reset.

import { get, send } from "./api.js";
import { span, utc } from "./clock.js";
import { button, field, h, outcome, painter, table } from "./dom.js";
import { faults } from "./faults.js";

const card = (title, hint, content) =>
  h(
    "section",
    { class: `card ${title.toLowerCase()}`, "aria-label": title },
    h("h2", {}, title),
    h("p", { class: "muted" }, hint),
    content,
  );

/** A form of one input and its button. */
function ask(label, attributes, verb, act) {
  const input = h("input", { required: true, ...attributes });
  const onsubmit = (event) => {
    event.preventDefault();
    act(input.value);
  };
  return h("form", { class: "row", onsubmit }, field(label, input), h("button", {}, verb));
}

function clock(page) {
  const { element, run } = outcome();
  const move = (change) =>
    run(async () => {
      const { now } = await send("POST", "/clock", change);
      await page.refresh();
      return `The clock has moved to ${utc(now)} UTC.`;
    });
  const steps = [1, 10, 60, 600, 3600, 86400].map((advance) =>
    button(`+${span(advance)}`, () => move({ advance })),
  );
  return [
    h("div", { class: "row" }, steps),
    h(
      "div",
      { class: "row apart" },
      ask("Seconds", { type: "number", min: 0, step: "any" }, "Advance", (text) =>
        move({ advance: Number(text) }),
      ),
      ask("Time, or now", { placeholder: "2030-01-01T12:00:00Z" }, "Set", (text) =>
        move({ set: text.trim() }),
      ),
    ),
    element,
  ];
}

function snapshots(page) {
  const { element, run } = outcome();
  const list = h("div");
  const act = (method, name, suffix, done) =>
    run(async () => {
      await send(method, `/snapshots/${encodeURIComponent(name)}${suffix}`);
      await page.refresh();
      return `${name} is ${done}.`;
    });
  const paint = painter(list, (names) => {
    if (!names.length) return h("p", { class: "none" }, "None is saved.");
    const action = (verb, name, onclick) =>
      button(verb, onclick, { "aria-label": `${verb} ${name}`, "data-key": `${verb} ${name}` });
    const actions = (name) => [
      action("Restore", name, () => act("POST", name, "/restore", "restored")),
      " ",
      action("Delete", name, () => act("DELETE", name, "", "deleted")),
    ];
    return table(
      ["Name", ""],
      names.map((name) => h("tr", {}, h("td", {}, name), h("td", {}, actions(name)))),
    );
  });
  const naming = {
    pattern: "\\w[\\w.\\-]{0,99}",
    title: "Letters, digits, _ . and -",
    placeholder: "before-attach",
  };
  return {
    content: [ask("Name", naming, "Save", (name) => act("PUT", name, "", "saved")), element, list],
    refresh: async () => paint((await get("/snapshots")).snapshots),
  };
}

function reset(page) {
  const { element, run } = outcome();
  async function wipe() {
    if (!confirm("Delete all that the NFs hold, with the faults, sinks and journal?")) return "";
    await send("POST", "/reset");
    await page.refresh();
    return "nfsim is as at its first start.";
  }
  return h(
    "div",
    { class: "row" },
    button("Reset…", () => run(wipe), { class: "danger" }),
    element,
  );
}

export default async function controls(page) {
  const [saved, rules] = [snapshots(page), faults(page)];
  const cards = [
    card(
      "Clock",
      "Each timer and report on the way runs at its own time. Going back fires nothing.",
      clock(page),
    ),
    card(
      "Snapshots",
      "The whole store, with its timers, outbox and clock. They last until nfsim stops.",
      saved.content,
    ),
    card(
      "Faults",
      "Make matching exchanges go wrong. The oldest matching rule applies.",
      rules.content,
    ),
    card(
      "Reset",
      "Back to the state at the first start. NF instance ids and snapshots stay.",
      reset(page),
    ),
  ];
  return {
    element: h("div", { class: "scroll ground" }, h("div", { class: "cards" }, cards)),
    seconds: 2,
    refresh: () => Promise.all([saved.refresh(), rules.refresh()]),
  };
}
