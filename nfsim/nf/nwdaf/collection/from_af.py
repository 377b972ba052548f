"""Observations from an AF's reports (TS 29.517)."""

from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection import tables
from nfsim.nf.nwdaf.collection.from_sessions import addresses_in
from nfsim.nf.nwdaf.collection.positions import add_position
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason, slice_columns
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE

_WORST, _BEST = 1, 5  # the MOS scale
_AGGREGATE = "vendorSpecific-032473"  # how nfsim's DCAF marks a result that is no measurement


def read(collected: CollectedRows, report: Report, document: Object) -> None:
    if report.event not in _EVENTS:
        collected.skip(Reason.UNUSED_EVENT, report.event)
        return
    attribute, read_one = _EVENTS[report.event]
    if attribute not in document:
        collected.skip(Reason.NO_VALUE, f"{report.event} without {attribute}")
    for info in _measurements(collected, document.get(attribute, ())):
        read_one(collected, info, report.time)


def _measurements(collected: CollectedRows, results: Iterable[Object]) -> Iterator[Object]:
    for result in results:
        if _AGGREGATE in result:
            collected.skip(Reason.AGGREGATE, result[_AGGREGATE])
        else:
            yield result


def _experience(collected: CollectedRows, info: Object, reported: int) -> None:
    if "appId" not in info:
        collected.skip(Reason.NO_VALUE, "SVC_EXPERIENCE without appId")
        return
    supis = _supis(collected, info)
    for flow in _measurements(collected, info["svcExpPerFlows"]):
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
        add_position(collected, parse_time(point["ts"]), info, point["locArea"])


def _communication(collected: CollectedRows, info: Object, _: int) -> None:
    for comm in _measurements(collected, info["comms"]):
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


def _performance(collected: CollectedRows, info: Object, _: int) -> None:
    measured, time = info["perfData"], parse_time(info["timeStamp"])
    delays, losses = ([measured[n] for n in (x, f"{x}Dl") if n in measured] for x in ("pdb", "plr"))
    rate = measured.get("thrputDl", measured.get("thrputUl"))
    if "appId" not in info or not (delays or losses or rate):
        collected.skip(Reason.NO_VALUE, "PERF_DATA without appId, or without a measurement")
        return
    server, places = info.get("asAddr", {}), info.get("appLocs", ())
    collected.add(
        "dn-performance",
        time,
        appId=info["appId"],
        rate=rate,
        delay=max(delays, default=None),
        loss=max(losses) / 10 if losses else None,  # from tenths of a percent
        dnai=places[0] if len(places) == 1 else None,
        appServerAddr=server.get("fqdn") or next(iter(_addresses(server.get("ipAddr"))), None),
        **_session_columns(collected, info.get("ueIpAddr"), time),
        **_place_columns(collected, info.get("ueLoc")),
    )


def _addresses(ip_addr: Object | None) -> list[str]:
    return [ip_addr[n] for n in ("ipv4Addr", "ipv6Addr", "ipv6Prefix") if ip_addr and n in ip_addr]


def _session_columns(collected: CollectedRows, ip_addr: Object | None, time: int) -> Object:
    """An AF names a UE by its address, which an SMF may have told."""
    for address in addresses_in(_addresses(ip_addr)):
        if session := tables.session_at(collected.tx, address, None, time, time):
            return {"supi": session.supi, "dnn": session.dnn} | slice_columns(session.snssai)
    return {"supi": _only_ue(collected.subscription)}


def _only_ue(subscription: Object) -> str | None:
    """The SUPI, if performance data was asked for about just one UE."""
    asked = (
        each for each in subscription.get("eventsSubs", ()) if each.get("event") == "PERF_DATA"
    )
    supis = {supi for each in asked for supi in each.get("eventFilter", {}).get("supis", [None])}
    return supis.pop() if len(supis) == 1 else None


def _place_columns(collected: CollectedRows, area: Object | None) -> Object:
    if not area:
        return {}
    tais = area.get("nwAreaInfo", {}).get("tais", ())
    place = collected.directory.place(area)
    if place is None and len(tais) == 1:
        place = tais[0]["plmnId"] | {"tac": tais[0]["tac"]}
    if place is None:
        collected.skip(Reason.UNKNOWN_CELL, area.get("nwAreaInfo", area))
    return {own: place[name] for name, own in PLACE.items() if place and name in place}


_EVENTS = {
    "SVC_EXPERIENCE": ("svcExprcInfos", _experience),
    "UE_MOBILITY": ("ueMobilityInfos", _mobility),
    "UE_COMM": ("ueCommInfos", _communication),
    "PERF_DATA": ("perfDataInfos", _performance),
}
