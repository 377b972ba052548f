"""What a report is about, and what a subscription asks for, in one comparable form.

3GPP's APIs spell a UE, a slice or an application in a few ways each, and mean the same by a
spelling everywhere. So one table reads them all. A value of the wrong type says nothing.
"""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from nfsim.datatypes.base import Object

__all__ = [
    *("APPLICATION", "DNN", "EXCLUDED", "GPSI", "GROUP", "NF", "NF_SET", "NF_TYPE", "OUTER_UE"),
    *("SERVICE", "SLICE", "SUPI", "UE", "Facts", "facts_of", "places_in", "sd_of", "subjects_of"),
    *("GROUPINGS", "holds_objects", "home_plmn", "type_allocation_code"),
]

Facts = dict[str, frozenset[str]]
"""For each aspect that is known, its values. A UE's are `kind:identity`, as in `supi:imsi-1`.

A slice is `1`, `1-00000a`, or a range of SDs such as `1-000001..0000ff`.
"""

UE = "ue"
SLICE = "slice"
DNN = "dnn"
APPLICATION = "app"
NF = "nf"
NF_SET = "nf-set"
NF_TYPE = "nf-type"
SERVICE = "service"
EXCLUDED = "not-ue"
"""Only in a filter: the UEs that it leaves out."""
OUTER_UE = "outer-ue"
"""Only in a filter: the subscription's UE, where the event names one too. Both must be met."""

SUPI, GPSI, GROUP = "supi:", "gpsi:", "group:"

_Reader = Callable[[Any], str | None]
_SPAN = re.compile(r"([0-9]+)-([0-9a-f]{6})(?:\.\.([0-9a-f]{6}))?")


def _text(prefix: str = "") -> _Reader:
    return lambda value: prefix + value if isinstance(value, str) else None


def _caseless(prefix: str = "") -> _Reader:
    return lambda value: prefix + value.lower() if isinstance(value, str) else None


def _address(value: Any) -> str | None:
    if isinstance(value, dict):
        value = value.get("ipv4Addr") or value.get("ipv6Addr") or value.get("ipv6Prefix")
    return f"ip:{value.lower()}" if isinstance(value, str) else None


def _slice(value: Any) -> str | None:
    if not isinstance(value, dict) or "sst" not in value:
        return None
    sd = sd_of(str(value["sd"])) if "sd" in value else None
    return str(value["sst"]) if sd is None else f"{value['sst']}-{sd}"


def sd_of(sd: str | None) -> str | None:
    """An SD in the one spelling by which it is compared. FFFFFF means none (TS 23.003 28.4.2)."""
    return sd.lower() if sd and sd.lower() != "ffffff" else None


def home_plmn(supi: str, known: Iterable[str]) -> str:
    """The MCC and MNC of an IMSI, or the realm of an NAI.

    An IMSI does not show the length of its MNC: two digits, unless it is of a `known` PLMN.
    """
    if not supi.startswith("imsi-"):
        return supi.partition("@")[2]
    digits = supi.removeprefix("imsi-")
    return next((plmn for plmn in known if digits.startswith(plmn)), digits[:5])


def type_allocation_code(pei: str) -> str:
    """The eight digits that name a device's model (TS 23.003 6.2), or "" if there are none.

    It takes an IMEI or an IMEISV, with or without its prefix, or an AMF's `typeCode`.
    """
    found = re.fullmatch("(?:imei-|imeisv-|imeitac-)?([0-9]{8})(?:[0-9]{6,8})?", pei.lower())
    return found[1] if found else ""


def _sd_ranges(value: Any) -> Iterator[str]:
    """What an ExtSnssai stands for besides its own `sd` (TS 29.571 5.4.5.1)."""
    if isinstance(value, dict) and "sst" in value:
        for span in [{}] if value.get("wildcardSd") is True else objects_in(value.get("sdRanges")):
            start, end = span.get("start", "000000"), span.get("end", "fffffe")
            yield f"{value['sst']}-{start}..{end}".lower()


def ranges_meet(these: Collection[str], those: Collection[str]) -> bool:
    """Whether two lists of slices share an SD by way of a range."""
    if ".." not in " ".join((*these, *those)):
        return False
    spans = sorted(
        ((found[1], found[2]), (found[1], found[3] or found[2]), side)
        for side, slices in enumerate((these, those))
        for found in map(_SPAN.fullmatch, slices)
        if found
    )
    reach = [("", ""), ("", "")]
    for start, end, side in spans:
        if start <= min(end, reach[1 - side]):
            return True
        reach[side] = max(reach[side], end)
    return False


def _media_ue(value: Any) -> str | None:
    """A media streaming record names its UE by GPSI, or by an id that means nothing to others."""
    is_gpsi = isinstance(value, str) and value.startswith(("msisdn-", "extid-"))
    return GPSI + value if is_gpsi else None


def _last_segment(value: Any) -> str | None:
    return value.rstrip("/").rpartition("/")[2].lower() if isinstance(value, str) else None


def _condition_type(value: Any) -> str | None:
    typed = value in ("UPF_COND", "NWDAF_COND", "NEF_COND", "DCCF_COND")
    return value.removesuffix("_COND") if typed else None


_SPELLINGS = (
    (UE, _text(SUPI), "supi supis ueIds includeSupiList notifyForSupiList"),
    (UE, _text(GPSI), "gpsi gpsis extUeIds includeGpsiList"),
    (UE, _text(SUPI), "highLevel mediumLevel lowLevel"),
    (UE, _media_ue, "ueIdentification"),
    (UE, _text("pei:"), "pei"),
    (UE, _caseless(GROUP), "groupId intGroupId intGroupIds interGroupId interGroupIds"),
    (UE, _caseless(GROUP), "extGroupId exterGroupId exterGroupIds notifyForGroupList"),
    (UE, _address, "ueIpAddr ueIpAddress ueAddr ueIpv4Addr ueIpv6Prefix"),
    (EXCLUDED, _text(SUPI), "excludeSupiList"),
    (EXCLUDED, _text(GPSI), "excludeGpsiList"),
    (SLICE, _slice, "snssai snssais snssaia sNssai sNssais singleNssai snssaiList snssaiFilter"),
    (SLICE, _slice, "eventFilter"),  # at the NSACF
    (SLICE, _slice, "slice sliceId sliceInfo"),
    (DNN, _caseless(), "dnn dnns dnnList dataNetworkName"),
    (APPLICATION, _text(), "appId appIds"),
    (NF, _caseless(), "nfInstanceId nfInstanceIds nfInstanceIdList"),
    (NF, _last_segment, "nfInstanceUri"),
    (NF_SET, _caseless(), "nfSetId nfSetIds nfSetIdList"),
    (NF_TYPE, _text(), "nfType nfTypes"),
    (NF_TYPE, _condition_type, "conditionType"),
    (SERVICE, _text(), "serviceName serviceNameList"),
)
_ATTRIBUTES = {name: (aspect, read) for aspect, read, names in _SPELLINGS for name in names.split()}

# Attributes that add to what their parent says.
_DETAILS = frozenset(
    {
        *("eventFilter", "tgtUe", "nsiIdInfos", "trafficDescriptorList", "pduSessionStatusCfg"),
        *("notifyForSnssaiDnnList", "subscrCond", "nfProfile", "completeNfProfile", "nfServices"),
        *("trafChar", "appVolumes", "ueIdExt", "report", "datalinkReportCfg", "anaOfAppList"),
        *("snssaiTaiList", "supportedSnssaiList", "mmTransSliceReportList", "smcceUeList"),
        *("e2eDataVolTransTimeUeLists", "geoDistrInfos", "directionInfos", "wlanPerUeIdInfos"),
        *("e2eDataVolTransTimes", "e2eDataVolTransTimePerUe", "movBehavInfos", "movBehavs"),
        *("directionUeInfos", "ueProximities", "ueTrajectories"),
    }
)
# Attributes of a report whose items each have a subject of their own.
ITEMS = frozenset(
    {
        *("svcExprcInfos", "ueMobilityInfos", "ueCommInfos", "congestionInfos", "perfDataInfos"),
        *("dispersionInfos", "collBhvrInfs", "datVolTransTimeInfos", "transacInfos"),
        *("userDataUsageMeasurements", "eventReports", "nfLoadLevelInfos", "nsiLoadLevelInfos"),
        *("sliceLoadLevelInfo", "svcExps", "qosSustainInfos", "ueComms", "userDataCongInfos"),
        *("abnorBehavrs", "dnPerfInfos", "disperInfos", "disperCollects", "redTransInfos"),
        *("smccExps", "pduSesTrafInfos", "pfdDetermInfos", "dataVlTrnsTmInfos", "relProxInfos"),
        *("ueMobs", "wlanInfos", "msAccActInfos", "msAccActs", "msQoeMetrics", "records"),
        *("msAccess", "msConsumpReports", "msDynPlyInvocation", "msNetAssistInvocation"),
        *("msAccesses", "msConsumpRpts", "msDynPlyInvs", "msNetAssistInvs"),
    }
)
# An AF groups measurements anew for each notification. These lead down to a single one.
GROUPINGS = (
    *("svcExprcInfos", "svcExpPerFlows", "ueMobilityInfos", "ueTrajs"),
    *("ueCommInfos", "comms", "perfDataInfos"),
)


def facts_of(node: Object) -> Facts:
    """What one object of a report or a subscription names."""
    found: dict[str, set[str]] = {}
    _gather(node, found)
    return {aspect: frozenset(values) for aspect, values in found.items()}


def _gather(node: Object, found: dict[str, set[str]]) -> None:
    for name, value in node.items():
        if name in _ATTRIBUTES:
            aspect, read = _ATTRIBUTES[name]
            for item in value if isinstance(value, list) else (value,):
                if (fact := read(item)) is not None:
                    found.setdefault(aspect, set()).add(fact)
                    if aspect == SLICE:
                        found[aspect].update(_sd_ranges(item))
        if name in _DETAILS:
            for detail in objects_in(value):
                _gather(detail, found)
        elif name == "nfServiceList" and isinstance(value, dict):
            _gather({"nfServices": list(value.values())}, found)


def without(node: Object, aspect: str, values: frozenset[str]) -> Object | None:
    """An object without some of the UEs, slices or the like that it lists. None if it is one's."""
    result = dict(node)
    for name, value in node.items():
        items = value if isinstance(value, list) else [value]
        if name in _ATTRIBUTES and _ATTRIBUTES[name][0] == aspect:
            stays = [_ATTRIBUTES[name][1](item) not in values for item in items]
            if not isinstance(value, list) and not all(stays):
                return None
            kept = list(itertools.compress(items, stays))
            if aspect == UE and isinstance(weights := node.get("contrWeights"), list):
                result["contrWeights"] = list(itertools.compress(weights, stays))  # one for each UE
        elif name in _DETAILS:
            parts = (_detail_without(item, aspect, values) for item in items)
            kept = [part for part in parts if part is not None]
        else:
            continue
        if kept:
            result[name] = kept if isinstance(value, list) else kept[0]
        elif items:
            del result[name]
    return result


def _detail_without(detail: Any, aspect: str, values: frozenset[str]) -> Any:
    if not isinstance(detail, dict) or not (named := facts_of(detail).get(aspect)):
        return detail
    return None if named <= values else without(detail, aspect, values)


def subjects_of(report: Object, outer: Facts | None = None) -> list[Facts]:
    """The facts of each item in a report, so that one item's UE never meets another's slice."""
    own = (outer or {}) | facts_of(report)
    items = [item for name in report if name in ITEMS for item in objects_in(report[name])]
    return [subject for item in items for subject in subjects_of(item, own)] or [own]


def places_in(node: Any) -> Iterator[str]:
    """Each TAI, NCGI and ECGI anywhere in a document, as a text that is equal for equal places."""
    if isinstance(node, dict):
        if isinstance(plmn := node.get("plmnId"), dict):
            network = f"{plmn.get('mcc')} {plmn.get('mnc')} {node.get('nid')}"
            for name in node.keys() & ("tac", "nrCellId", "eutraCellId"):
                yield f"{network} {name} {str(node[name]).lstrip('0')}".lower()
        node = list(node.values())
    for item in node if isinstance(node, list) else ():
        yield from places_in(item)


def holds_objects(value: object) -> bool:
    """Whether a value is a list of JSON objects that is not empty."""
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def objects_in(value: Any) -> list[Object]:
    """The JSON objects in a list, or the value itself if it is one."""
    items = value if isinstance(value, list) else (value,)
    return [item for item in items if isinstance(item, dict)]
