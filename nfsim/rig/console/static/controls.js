// The clock, snapshots, faults, held requests and reset.

import { actionGroup, confirmed } from "./actions.js";
import { queue, send } from "./api.js";
import { readClock, span, typedTime, utc } from "./clock.js";
import { card, cards, field, h, input } from "./dom.js";
import { faults } from "./faults.js";
import { held } from "./held.js";
import { snapshots } from "./snapshots.js";

const STEPS = [1, 10, 60, 600, 3600, 86400];

function clock() {
  const actions = actionGroup(readClock);
  const move = async (change) =>
    `The clock has moved to ${utc((await send("POST", "/clock", change)).now)} UTC.`;
  const steps = STEPS.map((advance) =>
    actions.button(`+${span(advance)}`, () => move({ advance })),
  );
  const seconds = input("advance", { type: "number", min: 0, step: "any", required: true });
  const time = input("set", { placeholder: "2030-01-01 12:00:00", required: true });
  return [
    h("div", { class: "row" }, steps),
    h(
      "div",
      { class: "row apart" },
      actions.form({ class: "row" }, move, field("Seconds", seconds), h("button", {}, "Advance")),
      actions.form(
        { class: "row" },
        ({ set = "" }) => move({ set: typedTime(set) }),
        field("Time, or now", time),
        h("button", {}, "Set"),
      ),
    ),
    actions.element,
  ];
}

function reset(page) {
  const actions = actionGroup(page.refresh);
  const question = "Delete all that the NFs hold, with the faults, sinks and journal?";
  const wipe = confirmed(question, async () => {
    await send("POST", "/reset");
    return "nfsim is as at its first start.";
  });
  return h(
    "div",
    { class: "row" },
    actions.button("Reset…", wipe, { class: "danger" }),
    actions.element,
  );
}

export default async function controls(page) {
  const [saved, rules, holding] = [snapshots(page), faults(page), held(page)];
  const element = cards(
    card(
      "Clock",
      "Each timer and report on the way runs at its own time. Going back fires nothing.",
      clock(),
      "half",
    ),
    card(
      "Snapshots",
      "The whole store, with its timers, outbox and clock. They last until nfsim stops.",
      saved.content,
      "half",
    ),
    card(
      "Faults",
      "Make matching exchanges go wrong. The oldest matching rule applies.",
      rules.content,
    ),
    card(
      "Held requests",
      "A rule with the action hold keeps these waiting until you release them.",
      holding.content,
    ),
    card(
      "Reset",
      "Back to the state at the first start. NF instance ids and snapshots stay.",
      reset(page),
    ),
  );
  const inTurn = queue();
  const read = () => Promise.all([saved.refresh(), rules.refresh().then(holding.refresh)]);
  return { element, seconds: 1, refresh: () => inTurn(read) };
}
