"""Observations from an AF's reports (TS 29.517)."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason

_WORST, _BEST = 1, 5  # the MOS scale


def read(collected: CollectedRows, report: Report, document: Object) -> None:
    if report.event not in _EVENTS:
        collected.skip(Reason.UNUSED_EVENT, report.event)
        return
    attribute, read_one = _EVENTS[report.event]
    if attribute not in document:
        collected.skip(Reason.NO_VALUE, f"{report.event} without {attribute}")
    for info in document.get(attribute, ()):
        read_one(collected, info, report.time)


def _experience(collected: CollectedRows, info: Object, reported: int) -> None:
    if "appId" not in info:
        collected.skip(Reason.NO_VALUE, "SVC_EXPERIENCE without appId")
        return
    supis = _supis(collected, info)
    for flow in info["svcExpPerFlows"]:
        if "mos" not in flow.get("svcExprc", {}):
            collected.skip(Reason.NO_VALUE, "SVC_EXPERIENCE without mos")
            continue
        time = parse_time(flow["timeIntev"]["startTime"]) if "timeIntev" in flow else reported
        columns = {"appId": info["appId"], "mos": _mos(flow["svcExprc"]), "dnai": flow.get("dnai")}
        for supi in supis:
            collected.add("service-experience", time, supi=supi, **columns)


def _supis(collected: CollectedRows, info: Object) -> list[str | None]:
    """A score still counts for its application if its UE is unknown."""
    named = [{"supi": supi} for supi in info.get("supis", ())]
    named = named or [{"gpsi": gpsi} for gpsi in info.get("gpsis", ())]
    ues = (collected.required_ue(each) for each in named)
    return list(dict.fromkeys(ue.supi if ue else None for ue in ues)) or [None]


def _mos(score: Object) -> float:
    """A score on a scale of the application's own is brought to 1 to 5."""
    mos: float = score["mos"]
    high = score.get("upperRange", _BEST)
    low = score.get("lowerRange", 0)
    if low >= high or (high == _BEST and low in (0, _WORST)):
        return mos
    return float(_WORST + (_BEST - _WORST) * (mos - low) / (high - low))


def _mobility(collected: CollectedRows, info: Object, _: int) -> None:
    for point in info["ueTrajs"]:
        collected.add_location(parse_time(point["ts"]), info, point["locArea"])


def _communication(collected: CollectedRows, info: Object, _: int) -> None:
    for comm in info["comms"]:
        if ue := collected.required_ue(info):
            start = parse_time(comm["startTime"])
            collected.add(
                "ue-traffic",
                start,
                supi=ue.supi,
                duration=(parse_time(comm["endTime"]) - start) / SECOND,
                ulVol=comm["ulVol"],
                dlVol=comm["dlVol"],
                appId=info["appId"],
            )


_EVENTS = {
    "SVC_EXPERIENCE": ("svcExprcInfos", _experience),
    "UE_MOBILITY": ("ueMobilityInfos", _mobility),
    "UE_COMM": ("ueCommInfos", _communication),
}
