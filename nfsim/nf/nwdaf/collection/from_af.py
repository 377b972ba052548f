"""Observations from an AF's reports (TS 29.517)."""

from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.nf.nwdaf.collection.harvest import Harvest, Reason

_WORST, _BEST = 1, 5  # the MOS scale


def read(harvest: Harvest, report: Report, document: Object) -> None:
    if report.event not in _EVENTS:
        harvest.skip(Reason.UNUSED_EVENT, report.event)
        return
    attribute, read_one = _EVENTS[report.event]
    if attribute not in document:
        harvest.skip(Reason.NO_VALUE, f"{report.event} without {attribute}")
    for info in document.get(attribute, ()):
        read_one(harvest, info, report.time)


def _experience(harvest: Harvest, info: Object, reported: int) -> None:
    if "appId" not in info:
        harvest.skip(Reason.NO_VALUE, "SVC_EXPERIENCE without appId")
        return
    supis = _supis(harvest, info)
    for flow in info["svcExpPerFlows"]:
        if "mos" not in flow.get("svcExprc", {}):
            harvest.skip(Reason.NO_VALUE, "SVC_EXPERIENCE without mos")
            continue
        time = parse_time(flow["timeIntev"]["startTime"]) if "timeIntev" in flow else reported
        columns = {"appId": info["appId"], "mos": _mos(flow["svcExprc"]), "dnai": flow.get("dnai")}
        for supi in supis:
            harvest.add("service-experience", time, supi=supi, **columns)


def _supis(harvest: Harvest, info: Object) -> list[str | None]:
    """A score still counts for its application if its UE is unknown."""
    named = [{"supi": supi} for supi in info.get("supis", ())]
    named = named or [{"gpsi": gpsi} for gpsi in info.get("gpsis", ())]
    ues = (harvest.required_ue(each) for each in named)
    return list(dict.fromkeys(ue.supi if ue else None for ue in ues)) or [None]


def _mos(score: Object) -> float:
    """A score on a scale of the application's own is brought to 1 to 5."""
    mos: float = score["mos"]
    high = score.get("upperRange", _BEST)
    low = score.get("lowerRange", 0)
    if low >= high or (high == _BEST and low in (0, _WORST)):
        return mos
    return float(_WORST + (_BEST - _WORST) * (mos - low) / (high - low))


def _mobility(harvest: Harvest, info: Object, _: int) -> None:
    for point in info["ueTrajs"]:
        harvest.locate(parse_time(point["ts"]), info, point["locArea"])


def _communication(harvest: Harvest, info: Object, _: int) -> None:
    for comm in info["comms"]:
        if ue := harvest.required_ue(info):
            start = parse_time(comm["startTime"])
            harvest.add(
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
