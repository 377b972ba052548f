"""A deferred location request at a GMLC has no URI, and ends by an operation (TS 29.515)."""

from nfsim.core.http.messages import Response
from nfsim.datatypes.base import Object
from nfsim.exposure.upstream_answers import document_of
from nfsim.exposure.upstream_bodies import object_at
from nfsim.exposure.upstream_records import UpstreamRequest


def cancellation(
    request: UpstreamRequest, sent: Object, answer: Response, uri: str
) -> Object | None:
    """The `uri` and the `body` that cancel an accepted request. None for any other NF's.

    `uri` is the one that has taken the request.
    """
    if request.nf_type != "GMLC":
        return None
    granted = document_of(answer).get("ldrReference")
    targets = ("supi", "gpsi", "intGroupId", "extGroupId")
    body: Object = {name: sent[name] for name in targets if name in sent}
    body["ldrReference"] = granted if isinstance(granted, str) else sent["ldrReference"]
    body["hgmlcCallBackUri"] = sent["eventNotificationUri"]
    return {"uri": uri.rpartition("/")[0] + "/cancel-location", "body": body}


def is_endless(request: Object) -> bool:
    """Whether an InputData asks for reports until it is cancelled (TS 29.572 6.1.6.2)."""
    if request.get("ldrType") == "PERIODIC":
        return object_at(request, ["periodicEventInfo"]).get("reportingInfiniteInd") is True
    event = object_at(request, ["areaEventInfo"]) or object_at(request, ["motionEventInfo"])
    return event.get("occurrenceInfo") == "MULTIPLE_TIME_EVENT" and "reportingDuration" not in event
