"""The routes that transfers add to the two analytics APIs (TS 29.520 5.1.3.4, 5.1.3.5, 5.2.3.3)."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Any

from nfsim.datatypes.common import SupportedFeatures
from nfsim.datatypes.nwdaf_transfer import (
    AnalyticsSubscriptionsTransfer,
    ContextData,
    ContextIdList,
    RequestedContext,
)
from nfsim.nf.nwdaf.events_subscription.attributes import USES
from nfsim.nf.nwdaf.transfer.messages import TransferCommand, TransferResult
from nfsim.nf.nwdaf.transfer.transfers import Transfers
from nfsim.plugin import Api, Call, Required, Response, Route

_Handler = Callable[[Any, Call[Any]], Awaitable[Response]]


def _of_plugin(handler: _Handler) -> _Handler:
    """These routes are in the APIs of other services, so their handlers get the whole plugin."""
    return lambda plugin, call: handler(plugin.transfer, call)


async def _get_context(plugin: Any, call: Call[None]) -> Response:
    transfers: Transfers = plugin.transfer
    return await transfers.get_context(plugin.ml_model_monitor.subscriptions, call)


_ROUTES = {
    "nnwdaf-eventssubscription": (
        Route(
            "POST",
            "/transfers",
            "CreateNWDAFEventSubscriptionTransfer",
            _of_plugin(Transfers.create),
            body=AnalyticsSubscriptionsTransfer,
            uses=USES,
            responses={201: AnalyticsSubscriptionsTransfer, 204: None},
        ),
        Route(
            "PUT",
            "/transfers/{transferId}",
            "UpdateNWDAFEventSubscriptionTransfer",
            _of_plugin(Transfers.replace),
            body=AnalyticsSubscriptionsTransfer,
            uses=USES,
            responses={200: AnalyticsSubscriptionsTransfer, 204: None},
        ),
        Route(
            "DELETE",
            "/transfers/{transferId}",
            "DeleteNWDAFEventSubscriptionTransfer",
            _of_plugin(Transfers.delete),
            responses={204: None},
        ),
    ),
    "nnwdaf-analyticsinfo": (
        Route(
            "GET",
            "/context",
            "GetNwdafContext",
            _get_context,
            query={
                "context-ids": Required(ContextIdList),
                "req-context": RequestedContext,
                "supported-features": SupportedFeatures,
            },
            responses={200: ContextData, 204: None},
        ),
    ),
}

CONTROLS = (
    Route(
        "POST",
        "/transfers",
        "TransferSubscription",
        Transfers.hand_over,
        body=TransferCommand,
        responses={200: TransferResult},
    ),
)


def with_transfers(api: Api) -> Api:
    """One of the NWDAF's APIs, with the operations that transfers add to it."""
    if not (added := _ROUTES.get(api.name)):
        return api
    served = {route.operation for route in added}
    lacking = {name: remark for name, remark in api.lacking.items() if name not in served}
    return replace(api, routes=(*api.routes, *added), lacking=lacking)
