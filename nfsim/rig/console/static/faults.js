// The card that lists, adds and removes fault rules.

import { get, send } from "./api.js";
import { button, field, fill, h, outcome, painter, select, table } from "./dom.js";

/** Each action with what it does, and the fields that it takes. */
const ACTIONS = {
  problem: ["answer with an error", "status", "cause", "retryAfter"],
  respond: ["answer as given", "status", "text"],
  redirect: ["answer 307 or 308", "status", "location"],
  delay: ["hold the exchange", "seconds"],
  reset: ["reset the stream"],
  goaway: ["send GOAWAY"],
  drop: ["drop the connection or notification"],
  "lose-response": ["act, but lose the answer"],
  duplicate: ["send a notification twice"],
};

const number = (name, limits) => h("input", { type: "number", name, ...limits });
const text = (name, placeholder, list) => h("input", { name, placeholder, list });

const effectFields = () => ({
  status: field("Status", number("status", { min: 200, max: 599 })),
  cause: field("Cause", text("cause", "NF_CONGESTION")),
  retryAfter: field("Retry after (s)", number("retryAfter", { min: 0 })),
  text: field("Body", text("text")),
  location: field("Location", text("location", "http://…")),
  seconds: field("Seconds", number("seconds", { min: 0, step: "any" })),
});

function ruleOf(form) {
  const given = [...form.elements].filter((control) => control.name && control.value !== "");
  return Object.fromEntries(
    given.map((c) => [c.name, c.type === "number" ? Number(c.value) : c.value]),
  );
}

function described({
  id,
  action,
  hits,
  times,
  direction = "in",
  nf,
  operation,
  method,
  path,
  ...effect
}) {
  const scope = [
    direction === "in" ? "served" : "sent",
    nf?.toUpperCase(),
    operation,
    method,
    path,
  ];
  const details = Object.entries(effect).map(([name, value]) => `${name} ${JSON.stringify(value)}`);
  return [
    id,
    action,
    scope.filter(Boolean).join(" · "),
    details.join(", "),
    times ? `${hits} of ${times}` : hits,
  ];
}

export function faults({ nfs, apis }) {
  const { element: status, run } = outcome();
  const [rules, effects, fields] = [h("div"), h("span", { class: "contents" }), effectFields()];
  const action = select(
    "action",
    Object.entries(ACTIONS).map(([name, [what]]) => [name, `${name}: ${what}`]),
  );
  const showEffects = () =>
    fill(
      effects,
      ACTIONS[action.value].slice(1).map((name) => fields[name]),
    );
  action.addEventListener("change", showEffects);
  showEffects();

  const changing = (method, path, body, done) =>
    run(async () => {
      await send(method, path, body);
      await refresh();
      return done;
    });

  function add(event) {
    event.preventDefault();
    changing("POST", "/faults", ruleOf(event.target), "The rule is in force.");
  }

  const paint = painter(rules, (found) => {
    if (!found.length) return h("p", { class: "none" }, "No rule is in force, so nfsim behaves.");
    const remove = ({ id }) =>
      button(
        "Remove",
        () => changing("DELETE", `/faults/${id}`, undefined, `Rule ${id} is removed.`),
        {
          "aria-label": `Remove rule ${id}`,
          "data-key": id,
        },
      );
    const rows = found.map((rule) =>
      h(
        "tr",
        {},
        [...described(rule), remove(rule)].map((c) => h("td", {}, c)),
      ),
    );
    return table(["Rule", "Action", "Applies to", "With", "Hits", ""], rows);
  });

  const refresh = async () => paint((await get("/faults")).faults);
  const operations = new Set(apis.flatMap((api) => api.operations.map((o) => o.operation)));
  const content = [
    h(
      "form",
      { onsubmit: add },
      h(
        "div",
        { class: "row" },
        field(
          "Direction",
          select("direction", [
            ["in", "served"],
            ["out", "sent"],
          ]),
        ),
        field("NF", select("nf", [["", "any"], ...Object.keys(nfs)])),
        field("Operation", text("operation", "any", "operations")),
        field("Method", select("method", [["", "any"], "GET", "PUT", "POST", "PATCH", "DELETE"])),
        field("Path", text("path", "*/records/*")),
        field("Times", number("times", { min: 1, placeholder: "always" })),
        field(
          "Probability",
          number("probability", { min: 0, max: 1, step: "any", placeholder: "1" }),
        ),
      ),
      h(
        "div",
        { class: "row" },
        field("Action", action),
        effects,
        h("button", { class: "primary" }, "Add rule"),
      ),
      h(
        "datalist",
        { id: "operations" },
        [...operations].map((value) => h("option", { value })),
      ),
    ),
    status,
    rules,
  ];
  return { content, refresh };
}
