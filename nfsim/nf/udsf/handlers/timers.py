"""Timers and Individual Timer (TS 29.598 6.2.3)."""

from nfsim.nf.udsf import expressions, timers
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.expressions import AllOf, Expired, Term
from nfsim.nf.udsf.handlers.common import key_in, location, patched, storage_in
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import timers as table
from nfsim.nf.udsf.tables.index import TIMERS
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, json_response


def _require(db: Reader, key: Key) -> table.StoredTimer:
    if stored := table.load(db, key):
        return stored
    raise not_found("timer", key.name)


async def get_timer(nf: Nf, call: Call) -> Response:
    return json_response(200, _require(nf.ctx.store.read, key_in(nf, call, "timerId")).document)


async def put_timer(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "timerId")
    timers.check(nf.ctx, key.name, call.body)
    timers.check_is_ahead(nf.ctx, call.body.expires)
    if await nf.ctx.store.write(timers.start, nf.ctx, key, call.document, call.body):
        return Response(204)
    return Response(201, headers={"location": location(call, key, "timers")})


async def patch_timer(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "timerId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        return patched(timers.patch(nf.ctx, call.validator, tx, key, old, call.document), {})

    return await nf.ctx.store.write(write)


async def delete_timer(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "timerId")
    if not await nf.ctx.store.write(timers.stop, nf.ctx, key):
        raise not_found("timer", key.name)
    return Response(204)


async def search_timers(nf: Nf, call: Call) -> Response:
    return _listed(await nf.ctx.store.scan(TIMERS.names, storage_in(nf, call), _term(call)))


async def delete_timers(nf: Nf, call: Call) -> Response:
    storage, term = storage_in(nf, call), _term(call)
    return _listed(await nf.ctx.store.write(timers.stop_matching, nf.ctx, storage, term))


def _term(call: Call) -> Term:
    term = expressions.parse(call.query.get("filter"), call.validator, "query filter")
    if "expired-filter" in call.query:
        return AllOf([term, Expired()])
    if "filter" not in call.query:
        raise Problem.missing("query filter", "is required where expired-filter is absent")
    return term


def _listed(names: list[str]) -> Response:
    return json_response(200, {"timerIds": names}) if names else Response(204)
