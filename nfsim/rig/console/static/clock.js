// The simulator's clock as the page knows it, and the countdowns that follow it.

import { get, queue } from "./api.js";
import { h, write } from "./dom.js";

let reading = { time: Date.now(), taken: performance.now(), manual: false };
const inTurn = queue();

export async function readClock() {
  const { now, manual } = await inTurn(() => get("/clock"));
  reading = { time: Date.parse(now), taken: performance.now(), manual };
  tick();
}

export const now = () => reading.time + (reading.manual ? 0 : performance.now() - reading.taken);

export const utc = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

export const timeOfDay = (time) => new Date(time).toISOString().slice(11, 23);

const SHOWN_TIME =
  /^(\d{4}-\d\d-\d\d)?[ T]?(?:(\d\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(?:UTC|Z|([+-]\d\d:\d\d))?(?: ·.*|\.)?$/i;

/**
 * RFC 3339 for a time in any form that the console shows. Without a zone it is UTC, and without a
 * date it is on the clock's day. Any other text stays as it is, for nfsim to take or refuse.
 */
export function typedTime(text) {
  const [, date, minute, second = ":00", zone = "Z"] =
    text.replace(/\s+/g, " ").match(SHOWN_TIME) ?? [];
  if (!date && !minute) return text;
  return `${date ?? utc(now()).slice(0, 10)}T${minute ?? "00:00"}${second}${zone}`;
}

/** The two largest units, such as "2 h 5 min". */
export function span(seconds) {
  const amounts = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60];
  const words = amounts.map((amount, i) => [Math.floor(amount), ["d", "h", "min", "s"][i]]);
  const first = words.findIndex(([amount]) => amount > 0);
  if (first < 0) return "0 s";
  return words
    .slice(first, first + 2)
    .filter(([amount]) => amount > 0)
    .flat()
    .join(" ");
}

function remaining(due) {
  const seconds = Math.ceil((Date.parse(due) - now()) / 1000);
  if (Number.isNaN(seconds)) return due;
  return seconds > 0 ? `in ${span(seconds)}` : seconds < 0 ? `${span(-seconds)} ago` : "now";
}

export const countdown = (due) =>
  h("time", { class: "countdown", datetime: due, title: due }, remaining(due));

export function tick() {
  const clock = document.getElementById("clock");
  // It stands still while it is selected, so that it can be copied.
  const isSelected = !getSelection().isCollapsed && clock.contains(getSelection().anchorNode);
  if (!isSelected) write(clock, `${utc(now())} UTC${reading.manual ? " · manual" : ""}`);
  for (const element of document.querySelectorAll(".countdown")) {
    write(element, remaining(element.dateTime));
  }
}
