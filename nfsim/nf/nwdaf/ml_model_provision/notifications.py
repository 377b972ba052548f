"""The MLEventNotifs that tell a consumer of its models."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.ml_model_provision.files import ModelFiles, PublishedModel
from nfsim.nf.nwdaf.ml_model_provision.state import ModelSubscription


def take_event_notifs(
    files: ModelFiles, subscription: ModelSubscription, indexes: set[int]
) -> list[Object]:
    """For the events at these places in mLEventSubscs. Their crossings are then reported."""
    correlation_id, notifs = subscription.endpoints[0].correlation_id, []
    for model in (each for each in subscription.state.models if each.index in indexes):
        event = subscription.parsed.mLEventSubscs[model.index]
        notif = {"event": event.mLEvent} | _address(files, model) | _purpose(subscription, model)
        if correlation_id is not None:
            notif["notifCorreId"] = correlation_id
        if crossing := subscription.state.crossings.pop(model.index, None):
            # The validity then belongs in there (TS 29.520 5.4.6.2.6, note 1).
            old = crossing.degraded if extension.takes_two_models(event) else None
            notifs.append(
                notif | {"addModelInfo": _additional(files, model, old, crossing.percent)}
            )
        else:
            notifs.append(notif | model.validity)
    return notifs


def _purpose(subscription: ModelSubscription, model: PublishedModel) -> Object:
    """Its filter and target, if other models are for the same event (5.4.6.2.6, note 3)."""
    names = [event.mLEvent for event in subscription.parsed.mLEventSubscs]
    if not model.id or names.count(names[model.index]) == 1:
        return {}
    purpose = extension.purpose_of(subscription.document, model.index)
    return {name: value for name, value in purpose.items() if name != "mLEvent"}


def _address(files: ModelFiles, model: PublishedModel) -> Object:
    address: Object = {"mLFileAddr": {"mLModelUrl": files.url(model)}}
    return address | ({"modelUniqueId": model.id} if model.id else {})


def _additional(
    files: ModelFiles, model: PublishedModel, old: PublishedModel | None, percent: int
) -> list[Object]:
    present = _address(files, model) | model.validity
    accuracy = {"modelMetric": extension.METRIC, "accMLModel": percent}
    if not old:
        return [present | accuracy]
    return [present, _address(files, old) | old.validity | accuracy | {"mlDegradInd": True}]
