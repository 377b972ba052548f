"""A deferred location request at a GMLC has no URI, and ends by an operation (TS 29.515)."""

from nfsim.core.http.messages import Response
from nfsim.datatypes.base import Object
from nfsim.exposure.upstream_answers import document_of
from nfsim.exposure.upstream_records import UpstreamRequest


def cancellation(request: UpstreamRequest, sent: Object, answer: Response) -> Object | None:
    """The `uri` and the `body` that cancel an accepted request. None for any other NF's."""
    if request.nf_type != "GMLC":
        return None
    granted = document_of(answer).get("ldrReference")
    body: Object = {name: sent[name] for name in ("supi", "gpsi", "intGroupId") if name in sent}
    body["ldrReference"] = granted if isinstance(granted, str) else sent["ldrReference"]
    body["hgmlcCallBackUri"] = sent["eventNotificationUri"]
    return {"uri": answer.url.rpartition("/")[0] + "/cancel-location", "body": body}
