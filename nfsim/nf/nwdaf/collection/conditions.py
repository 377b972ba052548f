"""The conditions of a subscription that only its source can apply, such as a Data Access Profile.

An event with any of them is subscribed to on its own, even if a configured source brings it. Its
reports get a key, and go only to the consumers whose own request has that key.
"""

import json
from collections.abc import Iterator, Mapping, Set
from typing import Any

from nfsim.datatypes import sources
from nfsim.datatypes.base import Object
from nfsim.exposure import SourceRequest, facts
from nfsim.plugin import digest_json

PROFILE = "dataAccProfId"

AREAS: Mapping[Any, str] = {
    sources.AmfEvent: "areaList presenceInfoList targetArea dispersionArea",
    sources.SmfEventSubscription: "networkArea",
    sources.ExposureFilter: "locArea",
}
FILTERS: Mapping[Any, str] = {
    sources.AmfEvent: "reachabilityFilter ueInAreaFilter snssaiFilter notifyForSnssaiDnnList"
    " trafficDescriptorList",
    sources.UpfEvent: "trafficFilters",
    sources.NsmfEventExposure: "pduSeId dnai ssId bssId upfId",
    sources.SmfEventSubscription: "dnaiChgType dddTraDescriptors dddStati targetPeriod"
    " transacMetrics ueIpAddr",
    sources.ExposureSubscription: PROFILE,
    sources.ExposureFilter: "collAttrs exceptionReqs ueIpAddr",
    sources.NrfSubscriptionData: "plmnId nid sharedDataIds notifCondition servingScope targetHni"
    " onboardingCapability",
    sources.NrfCondition: "afEvents amfRegionId amfSetId analyticsIds gpsiRanges guamiList"
    " externalGroupIdentifiersRanges mlAnalyticsList nfGroupId nfGroupIdList nfServiceSetId"
    " nfTypeList nsiList pfdData scpDomains servedFqdnList servingNfSetIdList servingNfTypeList"
    " smfServingArea taiList taiRangeList",
}
"""Like the areas, these say which reports there are."""
OPTIONS: Mapping[Any, str] = {
    sources.AmfEvent: "locationFilterList maxReports maxResponseTime minInterval nextReport"
    " nextPeriodicReportTime reportUeReachable udmDetectInd idleStatusInd adjustAoIOnRa"
    " ranTimingSynchroStatusChange",
    sources.UpfEvent: "measurementTypes granularityOfMeasurement reportingSuggestionInfo",
    sources.NsmfEventExposure: "defQosSupp",
    sources.SmfEventSubscription: "transacDispInd",
    sources.NrfSubscriptionData: "completeProfileSubscription",
}
"""These say when the source reports, and in what detail."""


def _names(table: Mapping[Any, str]) -> frozenset[str]:
    return frozenset(" ".join(table.values()).split())


AREA_NAMES, FILTER_NAMES, OPTION_NAMES = map(_names, (AREAS, FILTERS, OPTIONS))

_ALL = AREA_NAMES | FILTER_NAMES | OPTION_NAMES
_HOLDERS = ("eventList", "eventSubs", "eventsSubs", "eventFilter", "subscrCond", "upfEvents")
# Reports of these events say where the UE is, so the NWDAF applies their areas itself.
_LOCATED = (("af", "UE_MOBILITY"), ("amf", "LOCATION_REPORT"))
_NOT_COMPARED = ("refId", "immediateFlag")


def found_in(node: Any, at: str = "") -> Iterator[tuple[str, str]]:
    """The name and the JSON pointer of each condition in a subscription, or in a part of one."""
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from found_in(item, f"{at}/{index}")
    elif isinstance(node, dict):
        for name, value in node.items():
            if name in _HOLDERS:
                yield from found_in(value, f"{at}/{name}")
            elif name in _ALL and value is not False and value not in (None, {"anyTa": True}):
                yield name, f"{at}/{name}"


def _lists_places(entry: Object) -> bool:
    """False if an AMF's event has an area that only the AMF knows, such as a LADN or a bare PRA."""
    by_id = entry.get("presenceInfoList")
    listed = entry.get("areaList")
    areas = [*(by_id.values() if isinstance(by_id, dict) else ())]
    areas += listed if isinstance(listed, list) else ()
    return all('"plmnId"' in json.dumps(area) for area in areas)


def subscribed_event(request: SourceRequest, source: str | None, event: str | None) -> str | None:
    """The event of `request` that brings such reports. An SMF's UPF_EVENT brings a UPF's."""
    return event if source == request.source.name else "UPF_EVENT"


def key_of(request: SourceRequest, event: str | None, groups: Set[str]) -> str | None:
    """Stands for all that a request asks about one of its events. None if it has no conditions.

    `groups` are those whose members the NWDAF knows. Any other group is a condition too. A key
    covers the other filters too, since a profile's totals depend on them. Keys are stored, so the
    same request must have the same key in every release.
    """
    source, document = request
    common = {
        name: value
        for name, value in document.items()
        if name in _ALL or name == "subscrCond" or facts.facts_of({name: value})
    }
    entries: list[Object] = [
        {name: value for name, value in entry.items() if name not in _NOT_COMPARED}
        for subscribed, entry in source.entries(document)
        if entry and subscribed == event
    ]
    names = {name for name, _ in found_in([common, *entries])}
    if (source.name, event) in _LOCATED and all(map(_lists_places, entries)):
        names -= AREA_NAMES
    ues = (ue for each in (common, *entries) for ue in facts.facts_of(each).get(facts.UE, ()))
    if not names and all(ue in groups for ue in ues if ue.startswith(facts.GROUP)):
        return None
    return digest_json([source.name, common, entries]).hex()[:32]
