"""What a data subscription asks for."""

import contextlib
from dataclasses import replace
from ipaddress import IPv6Network

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_data import NnwdafDataManagementSubsc
from nfsim.exposure import DataApi, DataRequest, EventSelector, ReportingRules, SourceRequest, facts
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.nf.nwdaf.data_management import inputs
from nfsim.nf.nwdaf.data_management.selection import SelectingRequest, Selection
from nfsim.plugin import FeatureTable, view_stored

FEATURES = FeatureTable(
    {1: "MultiProcessingInstruction", 3: "DataAnaCollect", 5: "UpEvents"}, empty_is_absent=True
)


def adrf_in(document: Object) -> Object:
    """The ADRF that a subscription names, as keywords of `Peers.find`. Empty if it names none."""
    return _named(document, "adrfId", "adrfSetId")


def target_in(document: Object) -> Object:
    """The same for the NF that its data is to come from."""
    return _named(document, "targetNfId", "targetNfSetId")


def _named(document: Object, instance: str, nf_set: str) -> Object:
    keywords = {instance: "instance_id", nf_set: "set_id"}
    return {keywords[name]: document[name].lower() for name in keywords if name in document}


def allows(document: Object, feature: str) -> bool:
    return FEATURES.allows(document.get("suppFeat"), feature)


def read(
    catalogue: Catalogue, collection: Collection, document: Object, started: int
) -> DataRequest:
    """For a subscription that has been checked."""
    typed, asked = view_stored(document, NnwdafDataManagementSubsc), None
    anywhere = []
    if typed.anaSub:
        events = document["anaSub"]["eventSubscriptions"]
        selectors = [each for event in events for each in inputs.selectors_for(catalogue, event)]
        anywhere = [
            replace(each, parts=({"networkArea": each.parts[0]["networkArea"]},))
            for each in selectors
            if inputs.needs_no_place(each, collection.ctx.plmn)
        ]
        rules = ReportingRules.read(typed.anaSub.evtReq)
    else:
        asked = SourceRequest.of(document["dataSub"])
        selectors, rules = list(map(_with_prefixes, asked.selectors())), asked.rules()
    if not allows(document, "UpEvents"):
        selectors = [selector for selector in selectors if selector.source != "upf"]
    request = DataRequest.read(
        selectors,
        rules,
        started,
        typed.timePeriod,
        typed.formatInstruct,
        DataApi.instructions_in(document),
    )
    selection = Selection(collection.directory, selectors, asked, anywhere)
    return SelectingRequest(**vars(request), selection=selection)


def _with_prefixes(selector: EventSelector) -> EventSelector:
    """A UPF names a UE by the /64 that holds its IPv6 addresses (TS 23.501 5.8.2.2.3)."""
    names = set(selector.filters.get(facts.UE, ()))
    for name in [name for name in names if name.startswith("ip:") and "/" not in name]:
        with contextlib.suppress(ValueError):
            names.add(f"ip:{IPv6Network((name.removeprefix('ip:'), 64), strict=False)}")
    return (
        replace(selector, filters=selector.filters | {facts.UE: frozenset(names)})
        if names
        else selector
    )
