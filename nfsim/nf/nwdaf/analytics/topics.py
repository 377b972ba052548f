"""The topics under which subscriptions are indexed, so that new rows find those they concern.

A subscription that waits for every row of a kind has the kind's name as a topic. One that waits
for some slices, UEs or NF instances has a topic for each, and one for loads about too many to list.
"""

from collections.abc import Iterable, Mapping

from nfsim.analytics import Analytic, Question
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.nf.nwdaf.observations.identities import prefixed_supi
from nfsim.nf.nwdaf.observations.kinds import nf_load, slice_load, ue_location
from nfsim.nf.nwdaf.observations.subjects import slice_subject

Awaited = Mapping[str, set[str] | None]
"""For each kind of observation, the subjects whose rows can change an answer. None means all."""

_MAX_TOPICS = 5_000  # of one subscription. It bounds the write that stores them.


def awaited_by(catalogue: Catalogue, analytic: Analytic, question: Question) -> Awaited:
    """Locations are awaited wherever UEs are involved, since they give cells and groups."""
    names = set(analytic.kinds_for(question))
    if question.names_ues or any("supi" in catalogue.kinds[name].columns for name in names):
        names.add(ue_location.KIND.name)
    if analytic.event not in catalogue.built_in:
        return dict.fromkeys(names)  # it may read rows that its question does not name
    return {name: _subjects(catalogue, analytic, question, name) or None for name in names}


def _subjects(catalogue: Catalogue, analytic: Analytic, question: Question, kind: str) -> set[str]:
    filters = question.filters
    if kind == slice_load.KIND.name:
        slices = filters.snssais or []
        if analytic.event == "NSI_LOAD_LEVEL":
            slices = [info.snssai for info in filters.nsiIdInfos or ()]
        return {slice_subject(each.sst, each.sd or None) for each in slices}
    if kind == nf_load.KIND.name:
        return {each.lower() for each in filters.nfInstanceIds or ()}
    if analytic.event == "RELATIVE_PROXIMITY" and question.one_ue:
        return set()  # any other UE may be its neighbour
    if analytic.event in ("DISPERSION", "PFD_DETERMINATION"):
        return set()  # a percentile and a PFD come from the rows of all UEs
    supis = (question.target.supis or ()) if "supi" in catalogue.kinds[kind].columns else ()
    return {*supis, *map(prefixed_supi, supis)}


def of_subscription(events: Iterable[Awaited]) -> set[str]:
    pairs = [pair for awaited in events for pair in awaited.items()]
    if sum(len(subjects or ()) for _, subjects in pairs) > _MAX_TOPICS:
        return {kind for kind, _ in pairs}
    topics = set()
    for kind, subjects in pairs:
        topics |= {kind} if subjects is None else {_many(kind), *_each(kind, subjects)}
    return topics


def of_arrival(arrival: Arrival) -> list[str]:
    kind, subjects = arrival.kind, arrival.subjects
    return [kind, _many(kind)] if subjects is None else [kind, *_each(kind, subjects)]


def _many(kind: str) -> str:
    return f"{kind} about many"


def _each(kind: str, subjects: Iterable[str]) -> list[str]:
    return [f"{kind} of {subject}" for subject in subjects]
