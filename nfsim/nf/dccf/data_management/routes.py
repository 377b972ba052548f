"""The routes of Ndccf_DataManagement."""

from collections.abc import Awaitable, Callable
from typing import Any

from nfsim.datatypes.dccf import INSTRUCTION_USES
from nfsim.datatypes.dccf_data import (
    DataTransferResp,
    NdccfAnalyticsSubscription,
    NdccfAnalyticsSubscriptionNotification,
    NdccfDataSubscription,
    NdccfDataSubscriptionNotification,
)
from nfsim.datatypes.nwdaf_data import FetchCorrIds
from nfsim.nf.dccf.data_management import transfer
from nfsim.nf.dccf.data_management.requests import CALLBACK_ROOT, FEATURES
from nfsim.nf.dccf.data_management.subscriptions import Consumers, DataManagement
from nfsim.plugin import Api, Call, Response, Route

_Handler = Callable[[Any, Call[Any]], Awaitable[Response]]


def _of(kind: str, handler: _Handler) -> _Handler:
    """Call a handler with the data or the analytics subscriptions."""

    async def handle(service: DataManagement, call: Call[Any]) -> Response:
        return await handler(getattr(service, kind), call)

    return handle


async def _notified(consumers: Consumers, call: Call[None]) -> Response:
    return await consumers.coordination.relay.notified(call)


async def _copied(consumers: Consumers, call: Call[None]) -> Response:
    coordination = consumers.coordination
    upstream_id = coordination.copies.called(consumers.ctx.store.read, call.path["secret"])
    return await coordination.relay.passed_on(call, upstream_id)


def _subscription_routes(kind: str, body: Any) -> tuple[Route, ...]:
    name, path = f"DCCF{kind.title()}Subscription", f"/{kind}-subscriptions"
    one = path + "/{subscriptionId}"
    create, replace = _of(kind, Consumers.create), _of(kind, Consumers.replace)
    return (
        Route(
            "POST",
            path,
            f"Create{name}",
            create,
            body=body,
            uses=INSTRUCTION_USES,
            responses={201: body},
        ),
        Route(
            "PUT",
            one,
            f"Update{name}",
            replace,
            body=body,
            uses=INSTRUCTION_USES,
            responses={200: body},
        ),
        Route("DELETE", one, f"Delete{name}", _of(kind, Consumers.delete), responses={204: None}),
    )


def _callback_routes(kind: str, notification: Any) -> tuple[Route, ...]:
    return (
        Route(
            "POST",
            f"/{kind}/fetch",
            f"FetchDCCF{kind.title()}",
            _of(kind, Consumers.fetch),
            body=FetchCorrIds,
            responses={200: notification, 204: None},
        ),
        Route(
            "POST",
            f"/{kind}/reports/{{id}}/{{secret}}",
            f"CollectDCCF{kind.title()}",
            _of(kind, _notified),
            media=("application/json",),
            responses={204: None},
        ),
        Route(
            "POST",
            f"/{kind}/copies/{{secret}}",
            f"CollectDCCF{kind.title()}FromMFAF",
            _of(kind, _copied),
            media=("application/json",),
            responses={204: None},
        ),
    )


API = Api(
    "ndccf-datamanagement",
    "Ndccf_DataManagement",
    (
        *_subscription_routes("analytics", NdccfAnalyticsSubscription),
        *_subscription_routes("data", NdccfDataSubscription),
        Route(
            "POST",
            "/transfer-data-sub",
            "DataManagementTransfer",
            transfer.take_over,
            body=NdccfDataSubscription,
            uses=INSTRUCTION_USES,
            responses={200: DataTransferResp},
        ),
    ),
    version="1.1.5",
    specification="TS 29.574 V18.12.0",
    features=FEATURES,
    lacking={
        "UserConsent": "there is no UDM to ask, so consent is taken as given",
        "EnhDataMgmt": "no storage handling, deletion alerts or muting exception instructions",
        "TerminationCause": "a request for termination names no cause",
    },
    callbacks={
        "dccfAnalyticsNotification": NdccfAnalyticsSubscriptionNotification,
        "dccfDataNotification": NdccfDataSubscriptionNotification,
    },
)

CALLBACKS = Api(
    "dccf-callbacks",
    "The DCCF's callbacks",
    (
        *_callback_routes("analytics", NdccfAnalyticsSubscriptionNotification),
        *_callback_routes("data", NdccfDataSubscriptionNotification),
    ),
    service=False,
    path=CALLBACK_ROOT,
)

CONTROLS = (
    Route(
        "POST",
        "/data-subscriptions/{subscriptionId}/transfer",
        "TransferDataSubscription",
        transfer.hand_over,
        body=transfer.TransferTarget,
        responses={200: DataTransferResp},
    ),
)
