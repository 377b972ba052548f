// Asks the NWDAF through its 3GPP APIs, as a consumer does.
//
// What is `asked` has the `event`, `byRequest`, and optionally a `filter`, a `target` and a `window`.

import { address, get, request, send, url } from "./api.js";

const ANALYTICS = "/nnwdaf-analyticsinfo/v1/analytics";
const SUBSCRIPTIONS = "/nnwdaf-eventssubscription/v1/subscriptions";
const A_YEAR = 365 * 86400;

async function credentials() {
  if (!(await get("/profiles/nwdaf")).oauth2Required) return {};
  const { access_token } = await send("POST", "/token", { nf: "nwdaf" });
  return { authorization: `Bearer ${access_token}` };
}

async function byRequest({ event, filter, target, window }, headers) {
  const query = { "event-id": event, "event-filter": filter, "tgt-ue": target, "ana-req": window };
  return (await request("GET", address(ANALYTICS, query), { headers })).content;
}

/** Take the immediate report of a subscription, and delete that long before it would notify. */
async function bySubscription({ event, filter, target, window }, headers) {
  const body = {
    notificationURI: url("/sinks/console"),
    evtReq: { immRep: true, notifMethod: "PERIODIC", repPeriod: A_YEAR },
    eventSubscriptions: [{ ...filter, event, tgtUe: target, extraReportReq: window }],
  };
  const created = await request("POST", address(SUBSCRIPTIONS), { body, headers });
  const id = created.headers.get("location").split("/").at(-1);
  await request("DELETE", address(`${SUBSCRIPTIONS}/${id}`), { headers });
  const [failure] = created.content.failEventReports ?? [];
  if (failure) throw new Error(`The NWDAF refuses this event: ${failure.failureCode}.`);
  return created.content.eventNotifications?.[0] ?? null;
}

/** The NWDAF's answer, or null if it has no result. */
export const ask = async (asked) =>
  (asked.byRequest ? byRequest : bySubscription)(asked, await credentials());
