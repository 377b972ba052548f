"""The handlers of the resources Timers and Individual Timer (TS 29.598 6.2.3)."""

from nfsim.datatypes.common import Patch
from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf import expressions, misspellings
from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.expressions import AllOf, Expired, Filter
from nfsim.nf.udsf.keys import Key, key_in, location, storage_in
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.nf.udsf.responses import patch_response
from nfsim.nf.udsf.timer import tables, timers
from nfsim.nf.udsf.timer.tables import TIMERS
from nfsim.nf.udsf.timer.timer_service import TimerService
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, json_response


def _require(db: Reader, key: Key) -> tables.StoredTimer:
    if stored := tables.load(db, key):
        return stored
    raise not_found("timer", key.name)


async def get_timer(service: TimerService, call: Call[None]) -> Response:
    ctx = service.ctx
    return json_response(200, _require(ctx.store.read, key_in(ctx, call, "timerId")).document)


async def put_timer(service: TimerService, call: Call[Timer]) -> Response:
    ctx = service.ctx
    key = key_in(ctx, call, "timerId")
    timers.check(ctx, key, call.body)
    timers.check_not_past(ctx, call.body.expires)
    timers.report_unused(call.validator, call.body)

    def write(tx: Transaction) -> bool:
        service.changes.note(key)
        return timers.start(tx, ctx, key, call.document, call.body)

    if await ctx.store.write(write):
        return Response(204)
    return Response(201, headers={"location": location(call, key, "timers")})


async def patch_timer(service: TimerService, call: Call[Patch]) -> Response:
    ctx = service.ctx
    key = key_in(ctx, call, "timerId")
    patch = PatchWrite(ctx, call, call.document)

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        service.changes.note(key)
        return patch_response(timers.patch(ctx, call.validator, tx, key, old, patch), {})

    return await patch.run(write)


async def delete_timer(service: TimerService, call: Call[None]) -> Response:
    ctx = service.ctx
    key = key_in(ctx, call, "timerId")
    if not await ctx.store.write(timers.stop, ctx, key):
        raise not_found("timer", key.name)
    return Response(204)


async def search_timers(service: TimerService, call: Call[None]) -> Response:
    ctx = service.ctx
    storage, where = storage_in(ctx, call), _filter(call)
    await misspellings.check_no_tag_as_parameter(ctx, call, TIMERS, storage)
    answer = AnswerSize(ctx, "filter")
    names = await ctx.store.scan(lambda db: answer.array(TIMERS.each_name(db, storage, where)))
    return _id_list(names)


async def delete_timers(service: TimerService, call: Call[None]) -> Response:
    ctx = service.ctx
    storage, where = storage_in(ctx, call), _filter(call)
    return _id_list(await service.deletions.delete(storage, where))


def _filter(call: Call[None]) -> Filter:
    misspellings.check_parameters(call, ("filter", "expired-filter"))
    misspellings.check_attributes(call)
    where = expressions.parse(call.query.get("filter"), call.validator, "query filter")
    if "expired-filter" in call.query:
        return AllOf([where, Expired()])
    if "filter" not in call.query:
        raise Problem.missing("query filter", "is required where expired-filter is absent")
    return where


def _id_list(names: list[str]) -> Response:
    return json_response(200, {"timerIds": names}) if names else Response(204)
