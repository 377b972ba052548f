"""The subscription to store with reports in an ADRF, which needs one. An MFAF is told of none."""

from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES, Report, SourceRequest


def subscription_for(reports: list[Report], given: Object, nf_id: str) -> SourceRequest:
    """One for these reports' events and any UE, with the MfafNotiInfo `given` as its callback."""
    source, events = SOURCES[reports[0].source], list(dict.fromkeys(r.event for r in reports))
    entries = [{str(source.subscribed_event): event} for event in events]
    slices = [
        r.document["eventFilter"]
        for r in reports
        if "eventFilter" in (r.document or {}) and r.document
    ]
    own: dict[str, Object] = {
        "amf": {"eventList": entries, "nfId": nf_id, "anyUE": True},
        "smf": {"eventSubs": entries, "anyUeInd": True},
        "udm": {"monitoringConfigurations": {str(n): e for n, e in enumerate(entries, 1)}},
        "nef": {"eventsSubs": entries},
        "af": {
            "eventsSubs": [each | {"eventFilter": {"anyUeInd": True}} for each in entries],
            "eventsRepInfo": {},
        },
        "nrf": {"reqNotifEvents": events},
        "nsacf": {"event": entries[0] | {"eventFilter": slices or [{"sst": 1}]}, "nfId": nf_id},
        "upf": {
            "eventList": entries,
            "eventReportingMode": {"trigger": "PERIODIC"},
            "nfId": nf_id,
            "anyUe": True,
        },
        "gmlc": {"externalClientType": "PLMN_OPERATOR_SERVICES"},
        "nwdaf": {"eventSubscriptions": entries},
    }
    callback = {source.api.callback: given["mfafNotifUri"]}
    correlation = {source.api.correlation: given["mfafCorreId"]} if source.api.correlation else {}
    return SourceRequest(source, own[source.name] | callback | correlation)
