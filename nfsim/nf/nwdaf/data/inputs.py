"""The data behind an analytic: what an `anaSub` asks for (TS 29.520 5.3.6.2.2)."""

from nfsim.core.reporting.facts import APPLICATION, NF, NF_SET, NF_TYPE, UE, facts_of
from nfsim.core.reporting.matching import Clause
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of

# For each kind of observation: the events that it is read from, and the filters that apply.
_INPUTS: dict[str, list[tuple[str, str | None, tuple[str, ...]]]] = {
    "nf-load": [("nrf", None, (NF, NF_SET, NF_TYPE))],
    "service-experience": [("af", "SVC_EXPERIENCE", (UE, APPLICATION))],
    "ue-location": [("af", "UE_MOBILITY", (UE,)), ("amf", "LOCATION_REPORT", (UE,))],
    "ue-traffic": [
        ("af", "UE_COMM", (UE, APPLICATION)),
        ("upf", "USER_DATA_USAGE_MEASURES", (UE, APPLICATION)),
    ],
    "ue-event": [
        ("amf", "CONNECTIVITY_STATE_REPORT", (UE,)),
        ("amf", "COMMUNICATION_FAILURE_REPORT", (UE,)),
        ("smf", "PDU_SES_EST", (UE,)),
        ("smf", "COMM_FAIL", (UE,)),
    ],
}


def clauses_for(catalogue: Catalogue, event: Object) -> list[Clause]:
    """For a checked EventSubscription. None if no NF reports what its analytic needs."""
    if not (analytic := catalogue.by_event.get(event["event"])):
        return []
    facts = facts_of(event)
    return [
        Clause(source, name, {aspect: facts[aspect] for aspect in aspects if aspect in facts})
        for kind in sorted(
            analytic.kinds_for(question_of(analytic, view(event, EventSubscription)))
        )
        for source, name, aspects in _INPUTS.get(kind, ())
    ]
