"""Common data types: TS 29.571, and the few of TS 29.122 that several APIs use."""

import functools
import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from msgspec import UNSET, Meta, field

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, exactly_one, pattern, tolerant
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

INT64_MAX = 2**63 - 1  # the largest integer that the store holds

Integer = Annotated[int, Meta(ge=-INT64_MAX, le=INT64_MAX)]
Uinteger = Annotated[int, Meta(ge=0, le=INT64_MAX)]
Volume = Uinteger
# Bounded so that a time plus a duration, in microseconds, still fits the store.
DurationSec = Annotated[int, Meta(ge=-(10**12), le=10**12)]
SamplingRatio = Annotated[int, Meta(ge=1, le=100)]
FiveQi = Annotated[int, Meta(ge=0, le=255)]

Uri = str
Dnn = str
Dnai = str
ApplicationId = str
NfSetId = str
NfType = str
Supi = Annotated[str, pattern(".+")]
Gpsi = Annotated[str, pattern(".+")]
SupportedFeatures = Annotated[str, pattern("[A-Fa-f0-9]*")]
NfInstanceId = Annotated[str, pattern("[A-Fa-f0-9]{8}(-[A-Fa-f0-9]{4}){3}-[A-Fa-f0-9]{12}")]
_GROUP_ID = r"[A-Fa-f0-9]{8}-\d{3}-\d{2,3}-([A-Fa-f0-9]{2}){1,10}"
GROUP_WORD = "[-0-9A-Za-z_.:@]{1,255}"
GroupId = Annotated[str, tolerant(_GROUP_ID, "group-as-word", GROUP_WORD)]
StrictGroupId = Annotated[str, pattern(_GROUP_ID)]  # for settings, which no Validator checks
# It has a letter, so that a wrong address is not taken for a name.
HOST_NAME = "(?=[-0-9_.]*[A-Za-z])[0-9A-Za-z][-0-9A-Za-z_.]{0,252}"
TrafficVolume = Annotated[str, pattern(r"\d{1,30}(\.\d{1,30})? (B|kB|MB|GB|TB)")]
BitRate = Annotated[str, pattern(r"\d+(\.\d+)? (bps|Kbps|Mbps|Gbps|Tbps)")]
Mcc = Annotated[str, pattern(r"\d{3}")]
Mnc = Annotated[str, pattern(r"\d{2,3}")]
Tac = Annotated[str, pattern("[A-Fa-f0-9]{4}|[A-Fa-f0-9]{6}")]
Sst = Annotated[int, Meta(ge=0, le=255)]
Sd = Annotated[str, pattern("[A-Fa-f0-9]{6}")]
Nid = Annotated[str, pattern("[A-Fa-f0-9]{11}")]
NrCellId = Annotated[str, pattern("[A-Fa-f0-9]{9}")]
EutraCellId = Annotated[str, pattern("[A-Fa-f0-9]{7}")]

_CACHED_URI = 2_048  # a longer one would keep its sender's megabytes alive
_URI_CHARACTERS = re.compile(r"[!-~]+")


def is_http_uri(uri: str) -> bool:
    """Whether `uri` is an absolute http or https URI that a request can be sent to."""
    return _is_http_uri(uri) if len(uri) <= _CACHED_URI else _is_http_uri.__wrapped__(uri)


@functools.lru_cache(maxsize=128)  # each notification asks, and for the same few URIs
def _is_http_uri(uri: str) -> bool:
    try:
        parts = urlsplit(uri)
        return bool(
            _URI_CHARACTERS.fullmatch(uri)
            and parts.scheme in ("http", "https")
            and parts.hostname
            and parts.username is None
            and parts.port != 0
        )
    except ValueError:
        return False


class PlmnId(Message):
    mcc: Mcc
    mnc: Mnc


class Snssai(Message):
    sst: Sst
    sd: Opt[Sd] = UNSET


class Tai(Message):
    plmnId: PlmnId
    tac: Tac
    nid: Opt[Nid] = UNSET


class Ncgi(Message):
    plmnId: PlmnId
    nrCellId: NrCellId
    nid: Opt[Nid] = UNSET


class Ecgi(Message):
    plmnId: PlmnId
    eutraCellId: EutraCellId
    nid: Opt[Nid] = UNSET


class GNbId(Message):
    bitLength: Annotated[int, Meta(ge=22, le=32)]
    gNBValue: Annotated[str, pattern("[A-Fa-f0-9]{6,8}")]


class GlobalRanNodeId(Message):
    choices = (exactly_one("n3IwfId", "gNbId", "ngeNbId", "wagfId", "tngfId", "eNbId"),)

    plmnId: PlmnId
    n3IwfId: Opt[str] = UNSET
    gNbId: Opt[GNbId] = UNSET
    ngeNbId: Opt[str] = UNSET
    wagfId: Opt[str] = UNSET
    tngfId: Opt[str] = UNSET
    eNbId: Opt[str] = UNSET
    nid: Opt[Nid] = UNSET


class NetworkAreaInfo(Message):
    ecgis: Opt[NonEmpty[Ecgi]] = UNSET
    ncgis: Opt[NonEmpty[Ncgi]] = UNSET
    gRanNodeIds: Opt[NonEmpty[GlobalRanNodeId]] = UNSET
    tais: Opt[NonEmpty[Tai]] = UNSET


class TimeWindow(Message):
    startTime: DateTime
    stopTime: DateTime


class PatchItem(Message):
    attribute_uses = {"from value": Use.honoured(unless="the op does not take it")}

    op: str
    path: str
    from_: Opt[str] = field(name="from", default=UNSET)
    value: Any = UNSET


class ReportItem(Message):
    path: str
    reason: Opt[str] = UNSET


class PatchResult(Message):
    report: NonEmpty[ReportItem]


class InvalidParam(Message):
    param: str
    reason: Opt[str] = UNSET


class ProblemDetails(Message):
    type: Opt[Uri] = UNSET
    title: Opt[str] = UNSET
    status: Opt[int] = UNSET
    detail: Opt[str] = UNSET
    instance: Opt[Uri] = UNSET
    cause: Opt[str] = UNSET
    invalidParams: Opt[NonEmpty[InvalidParam]] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET
    accessTokenError: Opt[Object] = UNSET


Patch = NonEmpty[PatchItem]
"""The body of a JSON Patch (RFC 6902)."""
