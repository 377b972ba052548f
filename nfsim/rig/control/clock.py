"""Routes that read and move the clock."""

from typing import Annotated

from msgspec import Meta

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.settings import Seconds, Settings
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.times import DateTime, format_time
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import ANY_MEDIA
from nfsim.rig.rig import Rig


class ClockChange(Settings, frozen=True):
    advance: Annotated[float, Meta(ge=0)] | None = None
    set: str | None = None
    timeout: Seconds | None = None


class ClockReading(Document):
    now: DateTime
    manual: bool


async def get_clock(rig: Rig, call: Call) -> Response:
    """Gives the simulator's time."""
    clock = rig.runtime.clock
    return json_response(200, {"now": format_time(clock.now()), "manual": clock.manual})


async def change_clock(rig: Rig, call: Call) -> Response:
    """Advances the clock by seconds, or sets it to a time or to "now"."""
    change: ClockChange = call.body
    if change.advance is not None and change.set is None:
        await rig.clock.advance(change.advance, timeout=change.timeout)
    elif change.set is not None and change.advance is None:
        await rig.clock.set(change.set, timeout=change.timeout)
    else:
        raise Problem.malformed("", "must have exactly one of advance, set")
    return await get_clock(rig, call)


ROUTES = (
    Route("GET", "/clock", "GetClock", get_clock, responses={200: ClockReading}),
    Route(
        "POST",
        "/clock",
        "ChangeClock",
        change_clock,
        body=ClockChange,
        responses={200: ClockReading},
        **ANY_MEDIA,
    ),
)
