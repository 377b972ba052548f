"""The MLEventNotifs that tell a consumer of its models."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.ml_model_provision.extension import METRIC
from nfsim.nf.nwdaf.ml_model_provision.files import ModelFiles, PublishedModel
from nfsim.nf.nwdaf.ml_model_provision.state import Crossing, ModelSubscription


def take_event_notifs(
    files: ModelFiles, subscription: ModelSubscription, indexes: set[int]
) -> list[Object]:
    """For the events at these places in mLEventSubscs. Their crossings are then reported."""
    correlation_id, notifs = subscription.endpoints[0].correlation_id, []
    for model in (each for each in subscription.state.models if each.index in indexes):
        notif = {"event": subscription.parsed.mLEventSubscs[model.index].mLEvent}
        notif |= _address(files, model)
        if correlation_id is not None:
            notif["notifCorreId"] = correlation_id
        if crossing := subscription.state.crossings.pop(model.index, None):
            # The validity then belongs in there (TS 29.520 5.4.6.2.6, note 1).
            notifs.append(notif | {"addModelInfo": _additional(files, model, crossing)})
        else:
            notifs.append(notif | model.validity)
    return notifs


def _address(files: ModelFiles, model: PublishedModel) -> Object:
    address: Object = {"mLFileAddr": {"mLModelUrl": files.url(model)}}
    return address | ({"modelUniqueId": model.id} if model.id else {})


def _additional(files: ModelFiles, model: PublishedModel, crossing: Crossing) -> list[Object]:
    present = _address(files, model) | model.validity
    accuracy = {"modelMetric": METRIC, "accMLModel": crossing.percent}
    if not (old := crossing.degraded):
        return [present | accuracy]
    return [present, _address(files, old) | old.validity | accuracy | {"mlDegradInd": True}]
