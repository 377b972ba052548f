"""The kinds of observation and their columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from nfsim.nf.nwdaf.observations import values
from nfsim.plugin import Problem, suggestion

UE_EVENTS = (
    "WAKEUP",
    "SERVICE_ACCESS",
    "RADIO_LINK_FAILURE",
    "SESSION_OK",
    "SESSION_FAIL",
    "HANDOVER_OK",
    "HANDOVER_FAIL",
)

_PERCENT = values.number(100, unit="%")
_SECONDS = values.number(1e9)
_COUNT = values.integer(10**15)

TYPES: Mapping[str, values.Type] = {
    "time": values.TIME,
    "nfInstanceId": values.UUID,
    "nfType": values.word("[A-Z0-9][A-Z0-9_-]{0,63}", "an NF type, such as AMF"),
    "nfSetId": values.TEXT,
    "status": values.one_of("REGISTERED", "UNREGISTERED", "UNDISCOVERABLE", "SUSPENDED"),
    "load": _PERCENT,
    "cpu": _PERCENT,
    "memory": _PERCENT,
    "storage": _PERCENT,
    "disk": _PERCENT,
    "prbUsage": _PERCENT,
    "sst": values.integer(255),
    "sd": values.hexadecimal("[a-f0-9]{6}", "6 hex digits, with any leading zeros"),
    "nsiId": values.TEXT,
    "supi": values.TEXT,
    "gpsi": values.TEXT,
    "groupId": values.GROUPS,
    "servingNfId": values.UUID,
    "mcc": values.digits(r"\d{3}", "3 digits"),
    "mnc": values.digits(r"\d{2,3}", "2 or 3 digits"),
    "tac": values.hexadecimal(
        "[a-f0-9]{4}|[a-f0-9]{6}", "4 or 6 hex digits, with any leading zeros"
    ),
    "cellId": values.hexadecimal("[a-f0-9]{1,9}", "up to 9 hex digits", pad=9),
    "gnbId": values.hexadecimal("[a-f0-9]{1,8}", "up to 8 hex digits", pad=6),
    "duration": _SECONDS,
    "ulVol": _COUNT,
    "dlVol": _COUNT,
    "dnn": values.NAME,
    "dnai": values.TEXT,
    "appId": values.TEXT,
    "remoteAddr": values.ADDRESS,
    "event": values.one_of(*UE_EVENTS),
    "mos": values.number(5),
    "active": values.BOOLEAN,
    "fiveQi": values.integer(255),
    "ueThroughput": values.BIT_RATE,
    "flowsReleased": _COUNT,
    "flowsDropped": _COUNT,
    "activeSeconds": _SECONDS,
}
"""A column means the same in every kind. Volumes are bytes, and ueThroughput is bit/s."""

FROM_LOCATION = ("mcc", "mnc", "tac", "cellId", "gpsi", "groupId", "servingNfId")


@dataclass(frozen=True)
class Kind:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    indexed: tuple[str, ...]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The columns that are loaded, in the order of a stored row."""
        return ("time", *self.required, *self.optional)

    @cached_property
    def inherited(self) -> tuple[str, ...]:
        """The columns that its view takes from the UE's latest location."""
        return FROM_LOCATION if "supi" in self.columns and "cellId" not in self.columns else ()

    @cached_property
    def view(self) -> str:
        return "nwdaf_" + self.name.replace("-", "_")

    @cached_property
    def table(self) -> str:
        """Holds the rows that are not visible, too."""
        return self.view + "_rows"


def _kind(name: str, required: str, optional: str, *, indexed: str) -> Kind:
    return Kind(name, tuple(required.split()), tuple(optional.split()), tuple(indexed.split()))


KINDS: Mapping[str, Kind] = {
    kind.name: kind
    for kind in (
        _kind(
            "nf-load",
            "nfInstanceId nfType",
            "load cpu memory storage status nfSetId sst sd",
            indexed="nfInstanceId",
        ),
        _kind("slice-load", "sst load", "sd nsiId", indexed="sst"),
        _kind("ue-location", "supi mcc mnc tac cellId", "gpsi groupId servingNfId", indexed="supi"),
        _kind(
            "ue-traffic", "supi duration", "ulVol dlVol dnn appId sst sd remoteAddr", indexed="supi"
        ),
        _kind("ue-event", "supi event", "dnn sst sd", indexed="supi"),
        _kind(
            "service-experience", "appId mos", "supi dnn dnai sst sd nsiId", indexed="supi appId"
        ),
        _kind(
            "cell",
            "mcc mnc tac cellId",
            "gnbId active cpu memory disk prbUsage fiveQi ueThroughput flowsReleased flowsDropped"
            " activeSeconds sst sd",
            indexed="cellId",
        ),
    )
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        hint = suggestion(name, list(KINDS))
        detail = f"there is no kind {name!r}{hint}; the kinds are {', '.join(KINDS)}"
        raise Problem(404, None, detail)
    return KINDS[name]
