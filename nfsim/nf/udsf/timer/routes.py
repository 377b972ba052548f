"""The API of Nudsf_Timer (TS 29.598 A.3)."""

from typing import Literal

from nfsim.datatypes.common import Patch
from nfsim.datatypes.udsf import SearchExpression, Timer, TimerIdList
from nfsim.nf.udsf.routes import PATCH_MEDIA, PATCH_RESPONSES, SPECIFICATION, in_storage
from nfsim.nf.udsf.timer import handlers
from nfsim.plugin import Api, FeatureTable, Route

_TIMER = "/timers/{timerId}"
_TIMER_FILTERS = {"filter": SearchExpression, "expired-filter": Literal["", "null"]}

_TIMERS = (
    Route(
        "GET",
        "/timers",
        "SearchTimer",
        handlers.search_timers,
        query=_TIMER_FILTERS,
        responses={200: TimerIdList, 204: None},
        scope="nudsf-timer:timer:read",
    ),
    Route(
        "DELETE",
        "/timers",
        "DeleteTimers",
        handlers.delete_timers,
        query=_TIMER_FILTERS,
        responses={200: TimerIdList, 204: None},
        scope="nudsf-timer:timer:modify",
    ),
    Route(
        "GET",
        _TIMER,
        "GetTimer",
        handlers.get_timer,
        responses={200: Timer},
        scope="nudsf-timer:timer:read",
    ),
    Route(
        "PUT",
        _TIMER,
        "CreateOrModifyTimer",
        handlers.put_timer,
        body=Timer,
        responses={201: None, 204: None},
        scope="nudsf-timer:timer:create",
    ),
    Route(
        "PATCH",
        _TIMER,
        "UpdateTimer",
        handlers.patch_timer,
        body=Patch,
        media=PATCH_MEDIA,
        responses=PATCH_RESPONSES,
        scope="nudsf-timer:timer:modify",
    ),
    Route(
        "DELETE",
        _TIMER,
        "DeleteTimer",
        handlers.delete_timer,
        responses={204: None},
        scope="nudsf-timer:timer:modify",
    ),
)

API = Api(
    "nudsf-timer",
    "Nudsf_Timer",
    in_storage(*_TIMERS),
    version="1.1.0",
    specification=SPECIFICATION,
    features=FeatureTable({1: "PeriodicTimer"}),
    callbacks={"timerExpiry": Timer},
)
