"""Observations from an AMF's reports (TS 29.518 6.2)."""

from nfsim.datatypes.base import Object
from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason

# NGAP's radio network causes (TS 38.413 9.3.1.2): the radio connection with the UE was lost,
# and a failure in a radio interface procedure.
_RADIO_LINK_FAILURES = ((0, 21), (0, 24))


def read(collected: CollectedRows, report: Report, document: Object) -> None:
    if report.event == "LOCATION_REPORT":
        area = _area(document.get("location", {}))
        request = collected.upstream.request
        serving = request.instance_id if request.nf_type == "AMF" else None
        serving = serving or request.body.get("targetNfId")  # the AMF that a DCCF was asked for
        collected.add_location(report.time, document, area, serving)
    elif report.event == "CONNECTIVITY_STATE_REPORT":
        connected = any(info["cmState"] == "CONNECTED" for info in document.get("cmInfoList", ()))
        if connected and not collected.is_snapshot:
            _event(collected, report, document, "WAKEUP")
    elif report.event == "COMMUNICATION_FAILURE_REPORT" and _is_of_the_radio_link(document):
        _event(collected, report, document, "RADIO_LINK_FAILURE")
    else:
        collected.skip(Reason.UNUSED_EVENT, report.event)


def _area(location: Object) -> Object:
    """A UserLocation as a LocationArea5G."""
    for access, cell in (("nrLocation", "ncgi"), ("eutraLocation", "ecgi")):
        if (found := location.get(access)) and not found.get(f"ignore{cell.title()}"):
            tais = {} if found.get("ignoreTai") else {"tais": [found["tai"]]}
            return {"nwAreaInfo": {f"{cell}s": [found[cell]]} | tais}
    return {}


def _is_of_the_radio_link(document: Object) -> bool:
    cause = document.get("commFailure", {}).get("ranReleaseCode", {})
    return (cause.get("group"), cause.get("value")) in _RADIO_LINK_FAILURES


def _event(collected: CollectedRows, report: Report, document: Object, event: str) -> None:
    if ue := collected.required_ue(document):
        collected.add("ue-event", report.time, supi=ue.supi, event=event)
