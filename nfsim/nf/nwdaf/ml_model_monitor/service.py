"""What Nnwdaf_MLModelMonitor adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.ml_model_monitor import routes
from nfsim.nf.nwdaf.ml_model_monitor.monitor import FEEDBACK, ModelMonitor
from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import EVALUATION
from nfsim.plugin import Deadline, Reader, Service, format_time

_Rows = list[tuple[str, Object]]


async def _evaluate(monitor: ModelMonitor, deadline: Deadline) -> None:
    await monitor.subscriptions.evaluate(deadline)


def _list_subscriptions(monitor: ModelMonitor, db: Reader, after: str, limit: int) -> _Rows:
    rows = []
    for subscription in monitor.subscriptions.page(db, after, limit):
        percents = {model.id: model.percent for model in subscription.state.models}
        row = {
            "id": subscription.id,
            "modelIds": subscription.parsed.modelIds,
            "accuracy": [percents.get(each) for each in subscription.parsed.modelIds],
            "notificationUri": monitor.ctx.address.absolute(subscription.endpoints[0].uri),
            "reports": sum(subscription.reports.values()),
            "due": monitor.ctx.deadlines.due(db, EVALUATION, subscription.id),
        }
        rows.append((subscription.id, row))
    return rows


def _list_registrations(monitor: ModelMonitor, db: Reader, after: str, limit: int) -> _Rows:
    rows = []
    for registration in monitor.registrations.page(db, after, limit):
        document = registration.document
        row = {
            "id": registration.id,
            "modelId": document["modelId"],
            "consumer": document.get("consumerId") or document["consumerSetId"],
            "started": format_time(registration.started),
        }
        rows.append((registration.id, row))
    return rows


SERVICE = Service(
    "ml_model_monitor",
    apis=(routes.API,),
    deadlines={EVALUATION: _evaluate, FEEDBACK: ModelMonitor.pass_on_feedback},
    listings={
        "Model monitoring subscriptions": _list_subscriptions,
        "Model monitoring registrations": _list_registrations,
    },
)
