"""The data behind an analytic: what an `anaSub` asks for (TS 29.520 5.3.6.2.2)."""

import contextlib

from nfsim.analytics import Analytic, Conditions, Kind
from nfsim.datatypes.base import Object
from nfsim.exposure import EventSelector, facts
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.plugin import Problem, Validator

# A filter of the event applies to a kind's data if the kind has the column that it is about.
_COLUMNS = {
    "tgtUe": "supi",
    "appIds": "appId",
    "dnns": "dnn",
    "dnais": "dnai",
    "networkArea": "cellId",
    "nfInstanceIds": "nfInstanceId",
    "nfSetIds": "nfSetId",
    "nfTypes": "nfType",
    **dict.fromkeys(("snssais", "snssaia", "nsiIdInfos"), "sst"),
}
_NOT_FACTS = ("networkArea", "dnais")


def selectors_for(catalogue: Catalogue, event: Object) -> list[EventSelector]:
    """For a checked EventSubscription. Empty if no NF reports what its analytic needs."""
    if not (analytic := catalogue.by_event.get(event["event"])):
        return []
    taken = _filters_taken(analytic, event)
    selectors: list[EventSelector] = []
    for kind in _kinds(catalogue, event):
        own = {name: event[name] for name in taken if _applies(name, kind)}
        parts = ({name: own[name] for name in _NOT_FACTS if name in own},)
        selectors += (EventSelector(*each, facts.facts_of(own), parts) for each in kind.reported_by)
    return selectors


def filters_without_effect(catalogue: Catalogue, event: Object) -> list[str]:
    """The filters that the analytic takes, and that none of its data can be compared with."""
    kinds = _kinds(catalogue, event)
    return [
        name
        for name in _filters_taken(catalogue.by_event[event["event"]], event)
        if not any(_applies(name, kind) for kind in kinds) and event[name] != {"anyUe": True}
    ]


def needs_no_place(selector: EventSelector, plmn: Object) -> bool:
    """A score whose UE has no location counts for every area of nfsim's own network."""
    area = selector.parts[0].get("networkArea", {})
    places = (p for name in ("tais", "ncgis", "ecgis", "gRanNodeIds") for p in area.get(name, ()))
    return selector.event == "SVC_EXPERIENCE" and any(
        p["plmnId"] == plmn and "nid" not in p for p in places
    )


def _kinds(catalogue: Catalogue, event: Object) -> list[Kind]:
    analytic = catalogue.by_event[event["event"]]
    names = sorted(analytic.kinds_for(question_of(analytic, event)))
    return [catalogue.kinds[name] for name in names if catalogue.kinds[name].reported_by]


def _applies(name: str, kind: Kind) -> bool:
    return _COLUMNS[name] in (*kind.columns, *kind.from_location)


def _filters_taken(analytic: Analytic, event: Object) -> list[str]:
    """Those of the event's filters that the analytic's own check does not report as ignored."""
    validator = Validator(lenient=False, max_depth=0, now=int)
    with contextlib.suppress(Problem):  # an earlier release may have accepted the event
        analytic.check(Conditions(question_of(analytic, event), validator, "/event"))
    ignored = {each.pointer.removeprefix("/event/") for each in validator.ignored}
    return [name for name in _COLUMNS if event.get(name) and name not in ignored]
