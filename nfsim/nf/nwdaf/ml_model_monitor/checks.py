"""Finding the models that a registration or a subscription names."""

from collections.abc import Mapping

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventFilter
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.accuracy.subjects import selection_of
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.ml_model_monitor.state import MonitoredModel
from nfsim.nf.nwdaf.ml_model_provision import tables
from nfsim.nf.nwdaf.ml_model_provision.accuracy import subjects_for
from nfsim.nf.nwdaf.ml_model_provision.checks import check_event
from nfsim.nf.nwdaf.ml_model_provision.training import question_for
from nfsim.plugin import Problem, Reader, Validator, checkpoint, dump_json

_MAX_BYTES = 500_000  # of the filters and targets that one subscription keeps
_UNKNOWN = "names no model that this NWDAF provides, so nothing is monitored for it"


def monitored_models(
    db: Reader,
    catalogue: Catalogue,
    document: Object,
    ids: Mapping[str, int],
    validator: Validator,
    earlier: list[MonitoredModel],
) -> tuple[list[MonitoredModel], list[Subject]]:
    """In a scan: the models with these ids, given by their JSON pointers, and what to try.

    One in `earlier` stays known after its file has gone. Raises a 400.
    """
    given = {name: document[name] for name in ("mLEventFilter", "tgtUe") if name in document}
    if "mLEventFilter" in given:
        validator.convert(given["mLEventFilter"], EventFilter, "/mLEventFilter")
        for name in " ".join(EventFilter.model_uses).split():
            if name in given["mLEventFilter"]:
                validator.ignore(f"/mLEventFilter/{name}", "has no bearing on a model")
    known, models = {model.id: model for model in earlier}, dict[int, MonitoredModel]()
    subjects: dict[bytes, tuple[Subject, dict[str, str]]] = {}
    size = 0
    for at, model_id in ids.items():
        checkpoint()
        old = known.get(model_id)
        found = (old.provided_to, old.index, old.purpose) if old else tables.model(db, model_id)
        if not (found and (analytic := catalogue.by_event.get(found[2]["mLEvent"]))):
            validator.ignore(at, _UNKNOWN)
            continue
        if document.get("mLEvent", analytic.event) not in (analytic.event, *analytic.aliases):
            reason = f"must be {analytic.event}, which the model {model_id} is for"
            raise Problem.incorrect("/mLEvent", reason, optional=True)
        size += len(dump_json(found[2]))
        if (key := dump_json(asked := found[2] | given)) not in subjects:
            if given:
                check_event(analytic, question_for({"mLEventSubscs": [asked]}, 0), validator, "")
            (subject,) = subjects_for(catalogue, [asked])
            subjects[key], size = (subject, selection_of(subject)), size + len(key)
        if size > _MAX_BYTES and models:
            reason = f"makes the models' filters more than {_MAX_BYTES} bytes: monitor fewer"
            raise Problem.incorrect(at, reason)
        model = MonitoredModel(model_id, *found, analytic.event, subjects[key][1])
        if old and old.selection == model.selection:
            model = msgspec.structs.replace(model, percent=old.percent, latest=old.latest)
        models[model_id] = model
    return list(models.values()), [subject for subject, _ in subjects.values()]
