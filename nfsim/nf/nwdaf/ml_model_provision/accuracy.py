"""Reading the accuracy of provided models."""

from collections.abc import Iterable

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.accuracy.reading import Reading
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.accuracy.subjects import selection_of, subject_of
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.ml_model_provision.extension import purpose_of
from nfsim.nf.nwdaf.ml_model_provision.state import ModelSubscription
from nfsim.nf.nwdaf.ml_model_provision.training import question_for


def subjects_for(catalogue: Catalogue, purposes: Iterable[Object]) -> list[Subject]:
    """For each `purpose_of` a model whose analytic is served."""
    return [
        subject_of(analytic, question_for({"mLEventSubscs": [purpose]}, 0))
        for purpose in purposes
        if (analytic := catalogue.by_event.get(purpose["mLEvent"]))
    ]


def percentages(
    reading: Reading, catalogue: Catalogue, subscription: ModelSubscription
) -> dict[int, int]:
    """By place in mLEventSubscs, the accuracy of each model that has one."""
    return {
        model.index: accuracy.percent
        for model in subscription.state.models
        for subject in subjects_for(catalogue, [purpose_of(subscription.document, model.index)])
        if (accuracy := reading.of_model(subject.event, selection_of(subject)))
    }
