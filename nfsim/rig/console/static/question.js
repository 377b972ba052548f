// One analytic: the form that asks the NWDAF for it, and the picture of the answer.

import { actionGroup, typedJson, valuesOf } from "./actions.js";
import { alarms } from "./alarms.js";
import { now, typedTime, utc } from "./clock.js";
import { datalist, field, fill, h, input, none, painter, select, widthOf } from "./dom.js";
import { foldedJson } from "./json.js";
import { pathTitle } from "./menu.js";
import { prefill } from "./prefill.js";
import { results } from "./results.js";
import { timeline } from "./timeline.js";

// A picture has `read(asked)`, which gives the NWDAF's `answers` and whatever else it needs, and
// `draw(found, width)`. It may have its own words for when there is `nothing` to draw.
const PICTURES = { UE_MOBILITY: timeline, ABNORMAL_BEHAVIOUR: alarms };

const PERIODS = [
  ["", "the last few minutes"],
  ["-3600", "the last hour"],
  ["-21600", "the last 6 hours"],
  ["-86400", "the last day"],
  ["-604800", "the last week"],
  ["3600", "the next hour, predicted"],
  ["21600", "the next 6 hours, predicted"],
  ["86400", "the next day, predicted"],
  ["between", "from … to …"],
];
const NO_RESULT = "The NWDAF has no result for this question. Try another period.";
const GROUP_ID = /^[\da-f]{8}-\d{3}-\d{2,3}-[\da-f]+$/i;

/** The form's fields, as the address keeps them. */
export const NO_FIELDS = { ue: "", period: "", from: "", to: "", filter: "", edited: "" };

function listFor(name) {
  if (GROUP_ID.test(name)) return "intGroupIds";
  return /^(msisdn|extid)-/.test(name) ? "gpsis" : "supis";
}

function targetOf(question, text) {
  if (!text) return ["one", "any"].includes(question.ue) ? { anyUe: true } : undefined;
  return Object.groupBy(text.split(/[\s,]+/).filter(Boolean), listFor);
}

function windowOf({ period, from, to }) {
  if (period === "between") return { startTs: from && typedTime(from), endTs: to && typedTime(to) };
  return period && { offsetPeriod: Number(period) };
}

function fields(question, values, supis) {
  const period = select("period", PERIODS, values.period);
  const time = (label, name) =>
    field(label, input(name, { value: values[name], placeholder: utc(now()) }));
  const times = h("span", { class: "contents" });
  const between = [time("From (UTC)", "from"), time("To (UTC)", "to")];
  const showTimes = () => fill(times, period.value === "between" && between);
  period.addEventListener("change", showTimes);
  showTimes();
  const ue = input("ue", {
    value: values.ue,
    list: "supis",
    size: 24,
    placeholder: question.ue === "any" && "any",
    required: question.ue === "one",
  });
  const filter = h(
    "textarea",
    { name: "filter", class: "mono", spellcheck: "false", placeholder: "none" },
    values.filter,
  );
  return [
    h(
      "div",
      { class: "row" },
      question.ue && [field("UEs or groups", ue), datalist("supis", supis)],
      field("Period", period),
      times,
      h("button", { class: "primary" }, "Ask"),
    ),
    field("Filter, as 3GPP's EventFilter in JSON", filter),
  ];
}

/** It fills the form in and asks once. After that it asks only when the user does. */
export function questionPane(page, question) {
  const picture = PICTURES[question.event] ?? results;
  const [top, answer] = [
    h("div", { class: "question" }),
    h("section", { class: "result", "aria-label": "Answer" }),
  ];
  const actions = actionGroup();
  let found = null;

  const paint = painter(answer, (shown, width) => {
    if (!shown) return null;
    const answers = shown.answers.filter(Boolean);
    if (!answers.length) return none(picture.nothing ?? NO_RESULT);
    return [
      picture.draw(shown, width),
      foldedJson(answers.length > 1 ? answers : answers[0], "The answer as JSON"),
    ];
  });
  const refresh = () => paint(found, widthOf(answer));

  async function askFor(values) {
    paint((found = null));
    const { event, byRequest, series } = question;
    const filter = typedJson("The filter", values.filter);
    if (filter !== undefined && !values.filter.startsWith("{")) {
      throw new Error("The filter is not a JSON object.");
    }
    found = await picture.read({
      event,
      byRequest,
      series,
      filter,
      target: targetOf(question, values.ue),
      window: windowOf(values),
    });
    refresh();
    return `Answered at ${utc(now())} UTC.`;
  }

  function submit(values) {
    page.remember({ ...NO_FIELDS, ...values, edited: "true" });
    return askFor(values);
  }

  async function start() {
    const { values, supis } = await prefill(question);
    const form = actions.form(
      {},
      submit,
      fields(question, page.params.edited ? page.params : values, supis),
    );
    top.insertBefore(form, actions.element);
    return askFor(valuesOf(form));
  }

  fill(top, h("p", { class: "muted" }, question.about), actions.element);
  actions.run(start);
  const title = h("h2", {}, pathTitle("Ask the NWDAF", question.title));
  const toolbar = h(
    "div",
    { class: "toolbar" },
    title,
    h("code", { class: "muted" }, question.event),
  );
  return { element: [toolbar, h("div", { class: "scroll" }, top, answer)], refresh };
}
