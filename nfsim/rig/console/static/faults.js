// The card that lists, adds and removes fault rules.

import { actionGroup } from "./actions.js";
import { get, send } from "./api.js";
import { clipped, datalist, field, fill, h, input, none, painter, select } from "./dom.js";
import { directionName, DIRECTIONS, hitsOf, METHODS } from "./labels.js";
import { nfSelect, server } from "./server.js";
import { row, table, valueCell } from "./tables.js";

/** Each action with what it does, and the fields that it takes. */
const ACTIONS = {
  problem: ["answer with an error", "status", "cause", "retryAfter"],
  respond: ["answer as given", "status", "text"],
  redirect: ["answer 307 or 308", "status", "location"],
  delay: ["wait for a set time", "seconds"],
  hold: ["wait until released", "when"],
  reset: ["reset the stream"],
  goaway: ["send GOAWAY"],
  drop: ["drop the connection or notification"],
  "lose-response": ["act, but lose the answer"],
  duplicate: ["send a notification twice"],
};

const number = (name, limits) => input(name, { type: "number", ...limits });
const text = (name, placeholder, list) => input(name, { placeholder, list });

const effectFields = () => ({
  status: field("Status", number("status", { min: 200, max: 599 })),
  cause: field("Cause", text("cause", "NF_CONGESTION")),
  retryAfter: field("Retry after (s)", number("retryAfter", { min: 0 })),
  text: field("Body", text("text")),
  location: field("Location", text("location", "http://…")),
  seconds: field("Seconds", number("seconds", { min: 0, step: "any" })),
  when: field(
    "Hold",
    select("when", [
      ["", "the request"],
      ["after", "its answer"],
    ]),
  ),
});

const scopeFields = () => [
  field("Direction", select("direction", DIRECTIONS)),
  field("NF", nfSelect()),
  field("Operation", text("operation", "any", "operations")),
  datalist(
    "operations",
    server.apis.flatMap((api) => api.operations.map((o) => o.operation)),
  ),
  field("Method", select("method", [["", "any"], ...METHODS])),
  field("Path", text("path", "*/records/*")),
  field("Times", number("times", { min: 1, placeholder: "always" })),
  field("Probability", number("probability", { min: 0, max: 1, step: "any", placeholder: "1" })),
];

function actionFields() {
  const [effects, fields] = [h("span", { class: "contents" }), effectFields()];
  const choices = Object.entries(ACTIONS).map(([name, [what]]) => [name, `${name}: ${what}`]);
  const action = select("action", choices);
  const showEffects = () =>
    fill(
      effects,
      ACTIONS[action.value].slice(1).map((name) => fields[name]),
    );
  action.addEventListener("change", showEffects);
  showEffects();
  return [field("Action", action), effects];
}

function described(rule) {
  const { id, action, hits, times, direction, nf, operation, method, path, held, ...effect } = rule;
  const scope = [directionName(direction ?? "in"), nf?.toUpperCase(), operation, method, path];
  const details = Object.entries(effect).map(([name, value]) => `${name} ${JSON.stringify(value)}`);
  return [
    id,
    action,
    clipped(scope.filter(Boolean).join(" · "), 300),
    valueCell(details.join(", ")),
    hitsOf({ hits, times }),
  ];
}

async function add(rule) {
  await send("POST", "/faults", rule);
  return "The rule is in force.";
}

const remove = (id) => async () => {
  await send("DELETE", `/faults/${id}`);
  return `Rule ${id} is removed.`;
};

export function faults(page) {
  const actions = actionGroup(page.refresh);
  const list = h("div");
  const removal = ({ id }) =>
    actions.button("Remove", remove(id), { "aria-label": `Remove rule ${id}`, "data-key": id });
  const paint = painter(list, (rules) => {
    if (!rules.length) return none("No rule is in force, so nfsim behaves.");
    const rows = rules.map((rule) => row([...described(rule), removal(rule)]));
    return table(["Rule", "Action", "Applies to", "With", "Hits", ""], rows);
  });
  const form = actions.form(
    {},
    add,
    h("div", { class: "row" }, scopeFields()),
    h("div", { class: "row" }, actionFields(), h("button", { class: "primary" }, "Add rule")),
  );

  /** Gives the rules. */
  async function refresh() {
    const rules = (await get("/faults")).faults;
    paint(rules);
    return rules;
  }

  return { content: [form, actions.element, list], refresh };
}
