"""The data behind an analytic: what an `anaSub` asks for (TS 29.520 5.3.6.2.2)."""

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.exposure import EventSelector, facts
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of

_UE, _APPLICATION = facts.UE, facts.APPLICATION

# For each kind of observation: the events that it is read from, and the filters that apply.
_INPUTS: dict[str, list[tuple[str, str | None, tuple[str, ...]]]] = {
    "nf-load": [("nrf", None, (facts.NF, facts.NF_SET, facts.NF_TYPE))],
    "service-experience": [("af", "SVC_EXPERIENCE", (_UE, _APPLICATION))],
    "ue-location": [("af", "UE_MOBILITY", (_UE,)), ("amf", "LOCATION_REPORT", (_UE,))],
    "ue-traffic": [
        ("af", "UE_COMM", (_UE, _APPLICATION)),
        ("upf", "USER_DATA_USAGE_MEASURES", (_UE, _APPLICATION)),
    ],
    "ue-event": [
        ("amf", "CONNECTIVITY_STATE_REPORT", (_UE,)),
        ("amf", "COMMUNICATION_FAILURE_REPORT", (_UE,)),
        ("smf", "PDU_SES_EST", (_UE,)),
        ("smf", "COMM_FAIL", (_UE,)),
    ],
}


def selectors_for(catalogue: Catalogue, event: Object) -> list[EventSelector]:
    """For a checked EventSubscription. Empty if no NF reports what its analytic needs."""
    if not (analytic := catalogue.by_event.get(event["event"])):
        return []
    named = facts.facts_of(event)
    kinds = analytic.kinds_for(question_of(analytic, view(event, EventSubscription)))
    return [
        EventSelector(source, name, {each: named[each] for each in aspects if each in named})
        for kind in sorted(kinds)
        for source, name, aspects in _INPUTS.get(kind, ())
    ]
