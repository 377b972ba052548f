"""Observations from an AMF's reports (TS 29.518 6.2)."""

from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection.harvest import Harvest, Reason

# NGAP's radio network causes (TS 38.413 9.3.1.2): the radio connection with the UE was lost,
# and a failure in a radio interface procedure.
_RADIO_LINK_FAILURES = ((0, 21), (0, 24))


def read(harvest: Harvest, report: Report, document: Object) -> None:
    if report.event == "LOCATION_REPORT":
        area = _area(document.get("location", {}))
        order = harvest.upstream.order
        serving = order.instance_id if order.nf_type == "AMF" else None
        harvest.locate(report.time, document, area, serving)
    elif report.event == "CONNECTIVITY_STATE_REPORT":
        connected = any(info["cmState"] == "CONNECTED" for info in document.get("cmInfoList", ()))
        if connected and not harvest.is_snapshot:
            _event(harvest, report, document, "WAKEUP")
    elif report.event == "COMMUNICATION_FAILURE_REPORT" and _is_of_the_radio_link(document):
        _event(harvest, report, document, "RADIO_LINK_FAILURE")
    else:
        harvest.skip(Reason.UNUSED_EVENT, report.event)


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


def _event(harvest: Harvest, report: Report, document: Object, event: str) -> None:
    if ue := harvest.required_ue(document):
        harvest.add("ue-event", report.time, supi=ue.supi, event=event)
