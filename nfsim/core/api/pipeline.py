"""The steps that an inbound request passes: limits, router, middleware, decoding and handler."""

import asyncio
import logging
from collections.abc import Callable, Sequence

from nfsim.core.api.barrier import RequestBarrier
from nfsim.core.api.call import Call
from nfsim.core.api.decoding import decode
from nfsim.core.api.exchange import Exchange, Middleware, Observer, chain, finish
from nfsim.core.api.nf_sets import NfSets, ReplicaInstance
from nfsim.core.api.router import Match, Mount, Router
from nfsim.core.base.instance import RunningNf, RunningNfs
from nfsim.core.base.settings import Limits
from nfsim.core.http.address import AUTHORITY, Address
from nfsim.core.http.bodies import BodyReader, compressed
from nfsim.core.http.messages import (
    Abort,
    Problem,
    Request,
    Response,
    check_outbound,
    has_body,
    overloaded,
)
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.times import http_date
from nfsim.store import StoreError

log = logging.getLogger("nfsim")

_THREAD_BYTES = 30_000  # finding the violations of a larger JSON body would hold up the loop


class Pipeline:
    def __init__(
        self,
        *,
        router: Router,
        plugins: RunningNfs,
        sets: NfSets,
        barrier: RequestBarrier,
        address: Address,
        limits: Limits,
        lenient: bool,
        now: Callable[[], int],
        checks: Sequence[Observer],
        middleware: Sequence[Middleware],
        observers: Sequence[Observer],
    ) -> None:
        """`checks` may raise a Problem before the body is read. `middleware` runs after that."""
        self._router = router
        self._plugins = plugins
        self._set_ids = sets.ids
        self._barrier = barrier
        self._address = address
        self._limits = limits
        self._lenient = lenient
        self._now = now
        self._checks = checks
        self._run = chain(middleware, self._endpoint)
        self._observers = observers
        self._bodies = BodyReader(limits)
        self._active = 0
        self._decoding_on_thread = asyncio.Lock()  # several threads would only slow the loop down

    async def handle(self, request: Request, replica: ReplicaInstance | None = None) -> Response:
        """Answer a request. It raises only if it is cancelled, or if a fault rule raises Abort."""
        match = self._router.match(request.method, self._address.without_prefix(request.path))
        if replica and not (match.mount and match.mount.api and match.mount.nf == replica.nf.name):
            detail = f"this is a replica of {replica.nf.name}, and serves only its APIs"
            match = Match(problem=Problem(400, "INVALID_API", detail))
        nf = match.mount.nf if match.mount else ""
        operation = match.route.operation if match.route else ""
        exchange = Exchange("in", request, self._now(), nf, operation, match, replica=replica)
        self._active += 1
        try:
            try:
                response = self._finalize(exchange, match, await self._answer(exchange, match))
            except Abort:
                raise
            except Exception as error:
                response = self._finalize(exchange, match, _problem(exchange, error).response())
            exchange.response = response
        except Abort as abort:
            exchange.error = f"ended by a fault ({abort.how})"
            raise
        except asyncio.CancelledError:
            exchange.error = "cancelled before it was answered"
            raise
        finally:
            self._active -= 1
            finish(exchange, self._observers)
        return compressed(request, response) if "accept-encoding" in request.headers else response

    async def _answer(self, exchange: Exchange, match: Match) -> Response:
        request = exchange.request
        self._check_head(exchange)
        for check in self._checks:
            check(exchange)
        if not (request.source or request.body) or (match.route and match.route.stream_bytes):
            return await self._run(exchange)
        await self._bodies.read(request)
        try:
            return await self._run(exchange)
        finally:
            self._bodies.release(request)

    def _check_head(self, exchange: Exchange) -> None:
        request, limits = exchange.request, self._limits
        if len(request.target) > limits.uri_bytes:
            # TS 29.500 5.2.7.1 gives 414 to GET and PUT only.
            status = 414 if request.method in ("GET", "PUT") else 400
            raise Problem.too_large("the URI's length", limits.uri_bytes, "uri_bytes", status)
        headers = request.headers
        if len("".join(headers)) + len("".join(headers.values())) > limits.header_bytes:
            raise Problem.too_large("the headers' size", limits.header_bytes, "header_bytes", 431)
        if request.authority and not AUTHORITY.fullmatch(request.authority):
            raise Problem.malformed("header Host", "is not a host with an optional port")
        if self._active > limits.requests and request.peer and not exchange.is_control:
            raise overloaded(f"more than {limits.requests} requests at once (limits.requests)")

    async def _endpoint(self, exchange: Exchange) -> Response:
        match = exchange.match
        assert match
        if match.problem:
            raise match.problem
        assert match.mount and match.route
        lenient = self._lenient and not exchange.is_control
        api = match.mount.api
        validator = Validator(
            lenient,
            self._limits.json_depth,
            self._now,
            exchange.deviations,
            exchange.ignored,
            match.route._shapes if api and api._is_specified else None,
            max_values=self._limits.json_values,
            removal=match.route.removes or match.route.method == "DELETE",
        )
        call: Call = Call(
            exchange,
            match.mount,
            match.variables,
            validator,
            exchange.replica.address if exchange.replica else self._address,
            self._bodies,
            match.route.stream_bytes,
        )
        if len(exchange.request.body) > _THREAD_BYTES and match.route.body is not None:
            async with self._decoding_on_thread:
                await asyncio.to_thread(decode, call, match.route, api, self._limits)
        elif match.route._is_decoded:
            decode(call, match.route, api, self._limits)
        if not match.mount.nf:
            return await match.route.handler(match.mount.owner, call)
        if not exchange.request.peer:
            # A call within the process skips the barrier, since a reset may wait for its caller.
            return await match.route.handler(self._plugin(match.mount), call)
        if not self._barrier.is_open:
            await self._barrier.wait()
        self._barrier.enter(task := asyncio.current_task())
        try:
            return await match.route.handler(self._plugin(match.mount), call)
        finally:
            self._barrier.leave(task)

    def _plugin(self, mount: Mount) -> RunningNf:
        if (plugin := self._plugins.get(mount.nf)) is not None:
            return plugin
        raise Problem(400, "INVALID_API", f"{mount.root} is no longer served")

    def _finalize(self, exchange: Exchange, match: Match, response: Response) -> Response:
        if not isinstance(response, Response):
            raise TypeError(f"the handler returned {response!r}, not a Response")
        if response.body and not has_body(response.status):
            raise ValueError(f"a {response.status} response cannot have a body")
        headers = response.headers = {name.lower(): v for name, v in response.headers.items()}
        plugin = self._plugins.get(exchange.nf)
        instance = exchange.replica.nf if exchange.replica else plugin and plugin.ctx
        headers.setdefault("server", instance.identity if instance else "nfsim")
        if (set_id := self._set_ids.get(exchange.nf)) and response.ok and not exchange.is_control:
            headers.setdefault("3gpp-sbi-binding", f"bl=nf-set; nfset={set_id}")
        headers.setdefault("date", http_date(exchange.time))
        if plugin and match.mount and match.mount.api and match.mount.api.finish:
            try:
                match.mount.api.finish(plugin, exchange.request, response)
            except Exception:
                log.exception("%s failed to finish a response", exchange.nf)
        check_outbound(headers)
        return response


def _problem(exchange: Exchange, error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    request = exchange.request
    if isinstance(error, StoreError):
        log.error("%s %s: %s", request.method, request.path, error)
        cause = "INSUFFICIENT_RESOURCES" if error.full else "SYSTEM_FAILURE"
        return Problem(500, cause, str(error))
    log.error("%s %s failed", request.method, request.path, exc_info=error)
    detail = f"{exchange.nf or 'nfsim'} failed with {type(error).__name__}; the log has the details"
    return Problem(500, "SYSTEM_FAILURE", detail)
