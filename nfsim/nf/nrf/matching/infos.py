"""Reading the info blocks of a profile, such as smfInfo (TS 29.510 6.1.6.2).

Registration accepts any object as a block. So a block is checked when it is read, and only in the
attributes that are matched.
"""

from collections.abc import Iterator
from typing import Any, NotRequired, TypedDict

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import StrictIpv4Addr
from nfsim.plugin import pointer

INFO_ATTRIBUTES = {
    "AANF": ("aanfInfoList",),
    "ADRF": ("adrfInfoList",),
    "AF": ("trustAfInfo",),
    "HSS": ("hssInfoList",),
    "PCSCF": ("pcscfInfoList",),
    **{t: (f"{t.lower()}Info",) for t in ("DCCF", "LMF", "MFAF", "NEF", "NSSAAF")},
    **{
        t: (f"{t.lower()}Info", f"{t.lower()}InfoList")
        for t in ("AMF", "AUSF", "BSF", "CHF", "NWDAF", "PCF", "SMF", "UDM", "UDR", "UDSF", "UPF")
    },
}
"""By NF type, the attributes whose blocks are matched."""


class _Network(TypedDict):
    mcc: str
    mnc: str
    nid: NotRequired[str]


class _Located(TypedDict):
    plmnId: _Network
    nid: NotRequired[str]


class _Range(TypedDict, total=False):
    start: str
    end: str
    pattern: str


class _Ipv4Range(TypedDict):
    start: StrictIpv4Addr
    end: StrictIpv4Addr


class _Tai(_Located):
    tac: str


class _TaiRange(_Located):
    tacRangeList: list[_Range]


class _Guami(_Located):
    amfId: str


class _Slice(TypedDict):
    sst: int
    sd: NotRequired[str]
    sdRanges: NotRequired[Any]
    wildcardSd: NotRequired[Any]


class PlmnSlices(_Located):
    sNssaiList: list[_Slice]


class _Dnn(TypedDict):
    dnn: str
    dnaiList: NotRequired[list[str]]


class _SliceItem(TypedDict):
    sNssai: _Slice
    dnnSmfInfoList: NotRequired[list[_Dnn]]
    dnnUpfInfoList: NotRequired[list[_Dnn]]
    dnnInfoList: NotRequired[list[_Dnn]]
    dnnSmfInfoListId: NotRequired[int]
    dnnUpfInfoListId: NotRequired[int]


class _Models(TypedDict, total=False):
    mlAnalyticsIds: list[str]
    snssaiList: list[_Slice]
    trackingAreaList: list[_Tai]


class _Info(TypedDict, total=False):
    """An attribute has the same type in every kind of block that has it."""

    accessType: list[str]
    amfRegionId: str
    amfSetId: str
    backupInfoAmfFailure: list[_Guami]
    backupInfoAmfRemoval: list[_Guami]
    dataStorageInd: bool
    dnnList: list[str]
    eventIds: list[str]
    externalGroupIdentifiersRanges: list[_Range]
    gpsiRangeList: list[_Range]
    gpsiRanges: list[_Range]
    groupId: str
    guamiList: list[_Guami]
    ipDomainList: list[str]
    ipv4AddressRanges: list[_Ipv4Range]
    iwkEpsInd: bool
    mlAnalyticsList: list[_Models]
    mlModelStorageInd: bool
    nwdafCapability: Object
    nwdafEvents: list[str]
    pgwFqdn: str
    pgwFqdnList: list[str]
    routingIndicators: list[str]
    servingNfSetIdList: list[str]
    servingNfTypeList: list[str]
    smfServingArea: list[str]
    sNssaiInfoList: list[_SliceItem]
    sNssaiSmfInfoList: list[_SliceItem]
    sNssaiUpfInfoList: list[_SliceItem]
    storageIdRanges: dict[str, list[_Range]]
    supiRangeList: list[_Range]
    supiRanges: list[_Range]
    supportedDataSets: list[str]
    taiList: list[_Tai]
    taiRangeList: list[_TaiRange]


def blocks_of(profile: Object) -> Iterator[tuple[str, Object]]:
    """The blocks for the profile's own NF type, each with its JSON pointer."""
    for name in INFO_ATTRIBUTES.get(profile["nfType"], ()):
        if name.endswith("List"):
            yield from ((pointer((name, k)), block) for k, block in profile.get(name, {}).items())
        elif name in profile:
            yield f"/{name}", profile[name]


def read_info(block: Object) -> Object:
    """The attributes that are matched. Raises msgspec.ValidationError if one is malformed."""
    present = {name: value for name, value in block.items() if value is not None}
    return dict(msgspec.convert(present, _Info))


def infos_of(profile: Object) -> list[Object]:
    """The blocks that are well formed. An NF without any has one that restricts nothing."""
    blocks = [block for _, block in blocks_of(profile)] or [{}]
    infos = []
    for block in blocks:
        try:
            infos.append(read_info(block))
        except msgspec.ValidationError:
            continue  # registration has reported it
    return infos


def slice_items(info: Object) -> list[Object]:
    """The slices of a block, each with its DNNs."""
    names = ("sNssaiSmfInfoList", "sNssaiUpfInfoList", "sNssaiInfoList")
    return [item for name in names for item in info.get(name, ())]


def dnn_items(item: Object, infos: list[Object]) -> list[Object]:
    """The DNNs of a slice, which may refer to the list of another slice in `infos`."""
    for name in ("dnnSmfInfoList", "dnnUpfInfoList", "dnnInfoList"):
        if name in item:
            return list(item[name])
        if (key := item.get(f"{name}Id")) is not None:
            others = (other for info in infos for other in slice_items(info))
            return next((o[name] for o in others if name in o and o.get(f"{name}Id") == key), [])
    return []
