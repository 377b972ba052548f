"""What becomes of the parameters and parts of the requests to Nudsf_DataRepository."""

from nfsim.datatypes.common import Patch
from nfsim.datatypes.udsf import RecordMeta
from nfsim.datatypes.uses import Use

SEARCH = {
    "query": {
        "supported-features": Use.honoured(),
        "limit-range": Use.honoured(unless="only counts are asked for"),
        "max-payload-size": Use.honoured(unless="there is no retrieve-records"),
    }
}
PUT_RECORD = {"body": {"meta": Use.honoured(RecordMeta), "blocks": Use.honoured()}}
PATCH_RECORD = {
    "body": {
        "patch": Use.honoured(Patch),
        "blocks": Use.honoured(unless="no item of the patch names the block"),
    }
}
PUT_SUBSCRIPTION = {
    "query": {"supported-features": Use.honoured(unless="the body has other supportedFeatures")}
}
DELETE_SUBSCRIPTION = {"query": {"nfId nfSetId": Use.honoured(unless="there is a client-id")}}
