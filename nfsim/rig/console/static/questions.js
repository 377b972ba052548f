// What the console asks of each analytic until the user changes it.
//
// `kind` is the kind of observation from whose rows the question is filled in, and `filter` makes
// an EventFilter from those. `ue` is "one" where a UE must be named, and "any" where it may be.
// `period` is in seconds, negative for the past. `series(result)` names the charts of a result.

const area = (rows) => ({ networkArea: { tais: rows.tais } });
const anySlice = () => ({ anySlice: true });
const sliceKey = ({ sst, sd }) => `${sst}/${sd ?? ""}/`;
const HOUR = 3600;

const BUILT_IN = {
  UE_MOBILITY: {
    title: "UE mobility",
    about: "Where a UE has stayed, and where it will go.",
    kind: "ue-location",
    ue: "one",
    period: 24 * HOUR,
  },
  ABNORMAL_BEHAVIOUR: {
    title: "Abnormal behaviour",
    about: "Which UEs do something unexpected, and why that is an alarm.",
    kind: "ue-traffic",
    ue: "any",
  },
  LOAD_LEVEL_INFORMATION: {
    title: "Slice load",
    about: "How loaded each network slice is.",
    kind: "slice-load",
    filter: anySlice,
    series: ({ snssais = [] }) => snssais.map((slice) => ["slice-load", sliceKey(slice), "load"]),
  },
  NSI_LOAD_LEVEL: {
    title: "Slice instance load",
    about: "How loaded each instance of a slice is.",
    kind: "slice-load",
    filter: anySlice,
    series: ({ snssai = {}, nsiId = "" }) => [["slice-load", sliceKey(snssai) + nsiId, "load"]],
  },
  NF_LOAD: {
    title: "NF load",
    about: "How loaded each network function is.",
    kind: "nf-load",
    ue: "any",
    series: ({ nfInstanceId }) => [["nf-load", nfInstanceId, "load"]],
  },
  NETWORK_PERFORMANCE: {
    title: "Network performance",
    about: "The UEs in an area, the load of its gNBs, and how often sessions succeed.",
    kind: "cell",
    ue: "any",
    filter: (rows) => ({
      nwPerfTypes: ["NUM_OF_UE", "GNB_COMPUTING_USAGE", "SESS_SUCC_RATIO", "HO_SUCC_RATIO"],
      ...area(rows),
    }),
  },
  SERVICE_EXPERIENCE: {
    title: "Service experience",
    about: "How good each application is for its users, as a score from 1 to 5.",
    kind: "service-experience",
    ue: "any",
    filter: (rows) => ({ ...anySlice(), ...area(rows) }),
    series: ({ appId }) => [["service-experience", appId, "mos"]],
  },
  UE_COMMUNICATION: {
    title: "UE communication",
    about: "When a UE communicates, for how long, and how much.",
    kind: "ue-traffic",
    ue: "one",
    period: -HOUR,
  },
  USER_DATA_CONGESTION: {
    title: "User data congestion",
    about: "How congested the cells of an area are.",
    kind: "cell",
    ue: "any",
    filter: area,
  },
  QOS_SUSTAINABILITY: {
    title: "QoS sustainability",
    about: "The throughput or the retainability that an area gives to one 5QI.",
    kind: "cell",
    ue: "any",
    filter: (rows) => ({ qosRequ: { "5qi": rows.first("fiveQi", 9) }, ...area(rows) }),
  },
  DN_PERFORMANCE: {
    title: "DN performance",
    about: "The rate, delay and loss between UEs and each application's servers.",
    kind: "dn-performance",
    ue: "any",
  },
  WLAN_PERFORMANCE: {
    title: "WLAN performance",
    about: "The signal, round-trip time and traffic of WLANs.",
    kind: "wlan",
    ue: "one",
  },
  SM_CONGESTION: {
    title: "SM congestion",
    about: "How much back-off a UE has been given in session management.",
    kind: "sm-congestion",
    ue: "one",
    filter: (rows) => ({ dnns: [rows.first("dnn", "internet")] }),
  },
  RED_TRANS_EXP: {
    title: "Redundant transmission",
    about: "Delay and loss, with and without redundant transmission.",
    kind: "redundant-transmission",
    ue: "any",
  },
  DISPERSION: {
    title: "Dispersion",
    about: "Where UEs use their data volume and their transactions.",
    kind: "ue-traffic",
    ue: "any",
    filter: area,
  },
  E2E_DATA_VOL_TRANS_TIME: {
    title: "Transfer time",
    about: "How long it takes a UE to transfer a volume of data.",
    kind: "ue-traffic",
    ue: "one",
  },
  PDU_SESSION_TRAFFIC: {
    title: "PDU session traffic",
    about: "Which traffic of a DNN matches a description, and which does not.",
    kind: "ue-traffic",
    ue: "any",
    filter(rows) {
      const { dnn = "internet", appId = "video" } = rows.all.find((row) => row.dnn) ?? {};
      return { dnns: [dnn], pduSesTrafReqs: [{ appId }] };
    },
  },
  PFD_DETERMINATION: {
    title: "PFD determination",
    about: "The servers and domains by which an application's flows can be recognised.",
    kind: "ue-traffic",
    period: -HOUR,
    filter: (rows) => ({ appIds: rows.distinct("appId", "video") }),
  },
  MOVEMENT_BEHAVIOUR: {
    title: "Movement behaviour",
    about: "How many UEs move in an area, how fast, and which way.",
    kind: "ue-position",
    filter: area,
  },
  LOC_ACCURACY: {
    title: "Location accuracy",
    about: "How accurate each positioning method is in an area.",
    kind: "ue-position",
    filter: area,
  },
  RELATIVE_PROXIMITY: {
    title: "Relative proximity",
    about: "How far a UE is from the nearest others.",
    kind: "ue-position",
    ue: "one",
  },
};

/** A request has another name for these events of subscriptions. */
const EVENT_IDS = { SLICE_LOAD_LEVEL: "LOAD_LEVEL_INFORMATION", UE_COMM: "UE_COMMUNICATION" };

/** The analytics that an NWDAF advertises in its nwdafInfo. A user's own have no prefilled filter. */
export function questionsOf({ eventIds, nwdafEvents }) {
  const served = new Set([...eventIds, ...nwdafEvents].map((event) => EVENT_IDS[event] ?? event));
  const events = new Set([
    ...Object.keys(BUILT_IN).filter((event) => served.has(event)),
    ...served,
  ]);
  return [...events].map((event) => ({
    event,
    byRequest: eventIds.includes(event),
    ...(BUILT_IN[event] ?? {
      title: event,
      about: "An analytic that has been added to this NWDAF.",
      ue: "optional",
    }),
  }));
}
