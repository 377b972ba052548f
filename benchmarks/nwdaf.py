"""The NWDAF's statistics: their cost must follow the rows in the window, not those in the store.

Two stores hold the same last hour, and one of them ten times the history. Also measured: how long
the event loop is held up while the largest answers are computed. The cost of relative
proximity must grow with the number of UEs, and not with the number of their pairs.
"""

import asyncio
import itertools
import random
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.measure import median_seconds, report, scaled
from nfsim import Simulator
from nfsim.datatypes.times import SECOND, format_time

NOW = 1_893_456_000  # 2030-01-01, in Unix seconds
HOUR = 3_600
SMALL_HOURS, LARGE_HOURS = 10, 100
ROWS_AN_HOUR = scaled(10_000)
UES = 20
CROWD = scaled(1_000)  # the UEs of relative proximity

PLMN = {"mcc": "001", "mnc": "01"}
GROUP = "0000000a-001-01-01"
EVENTS = ("WAKEUP", "SERVICE_ACCESS", "SESSION_OK", "SESSION_FAIL", "HANDOVER_OK")
KINDS = (
    "slice-load",
    "nf-load",
    "ue-location",
    "ue-traffic",
    "ue-event",
    "service-experience",
    "cell",
    "dn-performance",
    "wlan",
    "sm-congestion",
    "redundant-transmission",
    "ue-position",
)

ANY_UE, MEMBERS = {"anyUe": True}, {"intGroupIds": [GROUP]}
AREA = {"networkArea": {"tais": [{"plmnId": PLMN, "tac": "000001"}]}}
QUESTIONS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "LOAD_LEVEL_INFORMATION": ({}, {"anySlice": True}),
    "NSI_LOAD_LEVEL": ({}, {"anySlice": True}),
    "NF_LOAD": (ANY_UE, {}),
    "NETWORK_PERFORMANCE": (
        ANY_UE,
        {"nwPerfTypes": ["GNB_COMPUTING_USAGE", "NUM_OF_UE", "SESS_SUCC_RATIO"]} | AREA,
    ),
    "SERVICE_EXPERIENCE": (MEMBERS, {"anySlice": True, "appIds": ["app0", "app1"]}),
    "UE_MOBILITY": (MEMBERS, {}),
    "UE_COMMUNICATION": (MEMBERS, {}),
    "ABNORMAL_BEHAVIOUR": (
        MEMBERS,
        {"exptAnaType": "MOBILITY_AND_COMMUN", "exptUeBehav": {"communicationDurationTime": 1}},
    ),
    "USER_DATA_CONGESTION": (ANY_UE, AREA),
    "QOS_SUSTAINABILITY": (ANY_UE, {"qosRequ": {"5qi": 9}} | AREA),
    "DN_PERFORMANCE": (MEMBERS, {}),
    "WLAN_PERFORMANCE": (MEMBERS, {}),
    "SM_CONGESTION": ({"supis": [f"imsi-00101{n:010}" for n in range(UES)]}, {"dnns": ["ims"]}),
    "RED_TRANS_EXP": (MEMBERS, {}),
    "DISPERSION": (MEMBERS, AREA),
    "E2E_DATA_VOL_TRANS_TIME": ({"supis": [f"imsi-00101{n:010}" for n in range(UES)]}, {}),
    "PDU_SESSION_TRAFFIC": (ANY_UE, {"dnns": ["internet"], "pduSesTrafReqs": [{"appId": "app0"}]}),
    "MOVEMENT_BEHAVIOUR": (ANY_UE, AREA),
    "LOC_ACCURACY": (ANY_UE, AREA),
    "RELATIVE_PROXIMITY": (MEMBERS, {}),
    "PFD_DETERMINATION": (ANY_UE, {"appIds": ["app0", "app1"]}),
}
WITHOUT_PREDICTIONS = ("SM_CONGESTION", "PDU_SESSION_TRAFFIC", "PFD_DETERMINATION")


def columns(kind: str, dice: random.Random) -> dict[str, Any]:
    some, load = dice.randrange(UES), dice.uniform(0, 100)
    ue, app = {"supi": f"imsi-00101{some:010}"}, {"appId": f"app{some % 3}"}
    cell = PLMN | {"tac": "000001", "cellId": f"{dice.randrange(8):09x}"}
    match kind:
        case "slice-load":
            return {"sst": some % 4, "nsiId": f"nsi{some % 8}", "load": load}
        case "nf-load":
            instance = f"00000000-0000-4000-8000-{some:012}"
            return {"nfInstanceId": instance, "nfType": "AMF", "load": load, "cpu": load}
        case "ue-location":
            return ue | cell | {"groupId": GROUP}
        case "ue-traffic":
            flow = {"duration": load, "ulVol": some, "remoteAddr": "192.0.2.1", "dnn": "internet"}
            return ue | app | flow
        case "ue-event":
            return ue | {"event": dice.choice(EVENTS)}
        case "dn-performance":
            return ue | app | {"rate": load * 1e6, "delay": load, "loss": load / 10}
        case "wlan":
            wlan = {"ssid": f"wlan{some % 3}", "connected": dice.choice((True, False, None))}
            return ue | wlan | {"rssi": -load, "rtt": load, "ulVol": some}
        case "sm-congestion":
            return ue | {"dnn": "ims", "backoff": load}
        case "redundant-transmission":
            return ue | {"redundant": some % 2, "ulDelay": load, "dlLoss": load / 10}
        case "ue-position":
            return ue | {
                "lat": load / 1e4,
                "lon": some / 1e4,
                "method": "WLAN",
                "uncertainty": load,
            }
        case "service-experience":
            return ue | app | {"mos": load / 20}
    return cell | {"cpu": load, "prbUsage": load, "fiveQi": 9, "ueThroughput": load * 1e6}


def rows(kind: str, hours: int) -> Iterator[dict[str, Any]]:
    """Oldest first. An hour's rows are the same whatever the number of hours."""
    count = len(range(KINDS.index(kind), ROWS_AN_HOUR, len(KINDS)))
    for age in range(hours, 0, -1):
        dice = random.Random(f"{kind} {age}")
        for n in range(count):
            yield {"time": NOW - age * HOUR + n * HOUR / count} | columns(kind, dice)


async def ask(sim: Simulator, event: str, start: int, end: int) -> None:
    target, filters = QUESTIONS[event]
    window = {"startTs": format_time(start * SECOND), "endTs": format_time(end * SECOND)}
    if event == "PFD_DETERMINATION":
        await ask_by_subscription(sim, {"event": event, "extraReportReq": window} | filters)
        return
    parameters = {"event-id": event, "tgt-ue": target, "event-filter": filters, "ana-req": window}
    response = await sim.client.get("/nnwdaf-analyticsinfo/v1/analytics", params=parameters)
    assert response.status == 200, (event, response)


async def ask_by_subscription(sim: Simulator, event: dict[str, Any]) -> None:
    """The immediate report is the only one, so the subscription ends with its response."""
    body = {
        "eventSubscriptions": [event],
        "evtReq": {"notifMethod": "ONE_TIME", "immRep": True},
        "notificationURI": sim.sink().url,
    }
    response = await sim.client.post("/nnwdaf-eventssubscription/v1/subscriptions", json=body)
    assert response.json().get("eventNotifications"), (event, response)


async def longest_stall(work: "asyncio.Task[None]") -> tuple[float, float]:
    """The longest that the loop did not run during `work`, and how long that took, in seconds."""
    started = last = time.perf_counter()
    longest = 0.0
    while not work.done():
        await asyncio.sleep(0.001)
        longest, last = max(longest, time.perf_counter() - last), time.perf_counter()
    await work
    return longest, last - started


async def moving_alarms(small: Simulator, large: Simulator, sizes: str) -> None:
    """Each window is five minutes later, so the detectors are fitted anew."""

    async def ask_next(sim: Simulator, starts: Iterator[int]) -> None:
        start = next(starts)
        await ask(sim, "ABNORMAL_BEHAVIOUR", start, start + HOUR)

    first = NOW - 3 * HOUR
    jobs = (partial(ask_next, sim, itertools.count(first, 300)) for sim in (small, large))
    few, many = await median_seconds(*jobs, rounds=20)
    detail = f"{many * 1e3:.1f} / {few * 1e3:.1f} ms"
    report(f"a moving hour of ABNORMAL_BEHAVIOUR, {sizes}", many / few, at_most=2, detail=detail)


def simulator() -> Simulator:
    return Simulator(["nwdaf"], clock="manual", clock_start=format_time(NOW * SECOND))


def crowd(count: int) -> Iterator[dict[str, Any]]:
    """Two positions for each of so many UEs, which are scattered over a square kilometre."""
    dice = random.Random(1)
    for n in range(count):
        ue = {"supi": f"imsi-00101{n:010}", "ueGroupId": GROUP}
        lat, lon = dice.uniform(0, 0.009), dice.uniform(0, 0.009)
        yield from (
            ue | {"time": NOW - age, "lat": lat, "lon": lon + age / 1e5} for age in (20, 10)
        )


async def proximity() -> None:
    """With ten times the UEs there are a hundred times the pairs."""
    few_ues = max(CROWD // 10, 2)
    async with simulator() as small, simulator() as large:
        await small.nwdaf.observe("ue-position", crowd(few_ues))
        await large.nwdaf.observe("ue-position", crowd(10 * few_ues))
        jobs = (partial(ask, sim, "RELATIVE_PROXIMITY", NOW - HOUR, NOW) for sim in (small, large))
        few, many = await median_seconds(*jobs, rounds=10)
    what = f"RELATIVE_PROXIMITY, {10 * few_ues:,} / {few_ues:,} UEs"
    report(what, many / few, at_most=25, detail=f"{many * 1e3:.1f} / {few * 1e3:.1f} ms")


async def main() -> None:
    await proximity()
    async with simulator() as small, simulator() as large:
        for sim, hours in ((small, SMALL_HOURS), (large, LARGE_HOURS)):
            for kind in KINDS:
                await sim.nwdaf.observe(kind, rows(kind, hours))
        sizes = f"{LARGE_HOURS * ROWS_AN_HOUR:,} / {SMALL_HOURS * ROWS_AN_HOUR:,} observations"
        for event in QUESTIONS:
            jobs = (partial(ask, sim, event, NOW - HOUR, NOW) for sim in (small, large))
            few, many = await median_seconds(*jobs, rounds=20)
            detail = f"{many * 1e3:.1f} / {few * 1e3:.1f} ms"
            report(f"one hour of {event}, {sizes}", many / few, at_most=2, detail=detail)
        await moving_alarms(small, large, sizes)
        spans = {"all history": (NOW - LARGE_HOURS * HOUR, NOW), "the next hour": (NOW, NOW + HOUR)}
        for name, span in spans.items():
            stalls = {
                event: await longest_stall(asyncio.create_task(ask(large, event, *span)))
                for event in QUESTIONS
                if span[0] < NOW or event not in WITHOUT_PREDICTIONS
            }
            event = max(stalls, key=stalls.__getitem__)
            stall, took = stalls[event]
            detail = f"{stall * 1e3:.0f} / {took * 1e3:.0f} ms, in {event}"
            report(
                f"longest stall of the loop / time to answer for {name}",
                stall / took,
                detail=detail,
            )


if __name__ == "__main__":
    asyncio.run(main())
