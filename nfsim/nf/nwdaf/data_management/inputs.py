"""The data behind an analytic: what an `anaSub` asks for (TS 29.520 5.3.6.2.2)."""

from nfsim.datatypes.base import Object
from nfsim.exposure import EventSelector, facts
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of

# A filter of the event applies to a kind's data if the kind has the column that it is about.
_COLUMNS = {
    facts.UE: "supi",
    facts.APPLICATION: "appId",
    facts.NF: "nfInstanceId",
    facts.NF_SET: "nfSetId",
    facts.NF_TYPE: "nfType",
}


def selectors_for(catalogue: Catalogue, event: Object) -> list[EventSelector]:
    """For a checked EventSubscription. Empty if no NF reports what its analytic needs."""
    if not (analytic := catalogue.by_event.get(event["event"])):
        return []
    named = facts.facts_of(event)
    selectors: list[EventSelector] = []
    for name in sorted(analytic.kinds_for(question_of(analytic, event))):
        kind = catalogue.kinds[name]
        filters = {fact: named[fact] for fact in named if _COLUMNS.get(fact) in kind.columns}
        selectors += (EventSelector(*reported, filters) for reported in kind.reported_by)
    return selectors
