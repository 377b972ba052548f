"""Observations from an SMF's reports on WLANs, congestion control, redundancy and inactivity."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason, slice_columns


def _wlan(collected: CollectedRows, supi: str, document: Object, reported: int) -> None:
    if "ssId" not in document:
        collected.skip(Reason.NO_VALUE, "WLAN_INFO without ssId")
        return
    columns = {"supi": supi, "ssid": document["ssId"], "bssid": document.get("bssId")}
    for name, connected in (("startWlan", True), ("endWlan", False)):
        if name in document:
            collected.add("wlan", parse_time(document[name]), connected=connected, **columns)
    if "startWlan" not in document and "endWlan" not in document:
        collected.add("wlan", reported, **columns)


def _congestion(collected: CollectedRows, supi: str, document: Object, reported: int) -> None:
    sent = document.get("smNasFromSmf", {})
    if "backoffTimer" not in sent:
        collected.skip(Reason.NO_VALUE, "SMCC_EXP without backoffTimer")
        return
    time = parse_time(sent["timeStamp"]) if "timeStamp" in sent else reported
    session = _session_columns(collected, document)
    collected.add("sm-congestion", time, supi=supi, backoff=sent["backoffTimer"], **session)


def _redundancy(collected: CollectedRows, supi: str, document: Object, reported: int) -> None:
    redundant, session = document.get("upRedTrans", False), _session_columns(collected, document)
    collected.add("redundant-transmission", reported, supi=supi, redundant=redundant, **session)


def _inactivity(collected: CollectedRows, supi: str, document: Object, reported: int) -> None:
    session = _session_columns(collected, document)
    for each in document.get("pduSessInfos", [{}]):
        number = each.get("pduSessId", document.get("pduSeId"))
        timer = each.get("sessInfo", {}).get("sessInactiveTimer")
        if number is None or timer is None:
            collected.skip(Reason.NO_VALUE, "UP_STATUS_INFO without pduSessId or sessInactiveTimer")
        else:
            columns = {"supi": supi, "pduSessId": number, "timer": timer}
            collected.add("inactivity-timer", reported, **columns, **session)


def _session_columns(collected: CollectedRows, document: Object) -> Object:
    known = collected.subscription | document
    return {"dnn": known.get("dnn")} | slice_columns(known.get("snssai"))


READERS: dict[str, Callable[[CollectedRows, str, Object, int], None]] = {
    "WLAN_INFO": _wlan,
    "SMCC_EXP": _congestion,
    "RED_TRANS_EXP": _redundancy,
    "UP_STATUS_INFO": _inactivity,
}
"""By event. Each is given the report's SUPI, its document and its time."""
