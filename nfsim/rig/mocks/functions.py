"""Replies that are functions of the request."""

import asyncio
import concurrent.futures
import inspect
import logging
import threading
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.http.headers import AnyCaseHeaders
from nfsim.core.http.media import essence
from nfsim.core.http.messages import Problem, Response, overloaded
from nfsim.rig.mocks.replies import Scripted, scripted
from nfsim.rig.mocks.rules import Reply
from nfsim.rig.mocks.values import MockRequest, ReplyFunction, as_base64, rule_parts
from nfsim.rig.openapi.description import Operation

log = logging.getLogger("nfsim.mocks")

MAX_RUNNING = 256  # calls of one function at once, since each has a thread


class FunctionReply:
    """`base` has what the test gave beside the function, such as the status."""

    def __init__(self, operation: Operation, function: ReplyFunction, base: Reply) -> None:
        self._operation = operation
        self._function = function
        self._base = base
        self._room = threading.Semaphore(MAX_RUNNING)
        self.name = getattr(function, "__qualname__", None) or repr(function)

    async def reply_to(self, call: Call[Any]) -> Scripted:
        """A Problem that the function raises is its answer. Any other failure gives a 500."""
        try:
            result = await self._call(_request_of(call))
        except Problem:
            raise
        except Exception as error:
            raise self._failure(f"raised {error!r}", error) from None
        try:
            return await asyncio.to_thread(lambda: scripted(self._operation, self._reply(result)))
        except Problem as problem:
            raise self._failure(f"gave a wrong answer: {problem.detail}") from None
        except (TypeError, ValueError, RecursionError) as error:
            raise self._failure(f"returned what cannot be sent: {error}") from None

    async def _call(self, request: MockRequest) -> Any:
        if inspect.iscoroutinefunction(self._function):
            return await self._function(request)
        if not self._room.acquire(blocking=False):
            raise overloaded(f"{MAX_RUNNING} calls of the function {self.name} are running")
        # Not a pool's thread: a function that waits must hold up neither others nor the exit.
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        threading.Thread(target=self._run, args=(request, future), daemon=True).start()
        result = await asyncio.wrap_future(future)
        return await result if inspect.isawaitable(result) else result

    def _run(self, request: MockRequest, future: concurrent.futures.Future[Any]) -> None:
        try:
            if future.set_running_or_notify_cancel():
                future.set_result(self._function(request))
        except BaseException as error:
            # Such as pytest.fail and StopIteration, which an asyncio future cannot pass on.
            is_plain = isinstance(error, Exception) and not isinstance(error, StopIteration)
            future.set_exception(error if is_plain else RuntimeError(repr(error)))
        finally:
            self._room.release()

    def _reply(self, result: Any) -> Reply:
        if not isinstance(result, Response):
            return replace(
                self._base, json=UNSET if result is None else load_json(dump_json(result))
            )
        if not 200 <= result.status <= 599:
            raise ValueError(f"the status {result.status}")
        headers = {n.lower(): v for n, v in (self._base.headers | result.headers).items()}
        reply = replace(self._base, status=result.status, headers=headers)
        media = essence(headers.get("content-type", ""))
        if not result.body:
            return reply
        if reply.check and media.endswith("json"):
            return replace(reply, json=result.json())
        if reply.check and media == "multipart/related":
            root, *parts = Response(200, headers=headers, body=result.body).parts()
            del headers["content-type"]  # the body gets a boundary of its own
            return replace(reply, json=root.json(), parts=rule_parts(parts))
        return replace(reply, base64=as_base64(result.body))

    def _failure(self, what: str, error: Exception | None = None) -> Problem:
        detail = f"the reply function {self.name} of {self._operation.id} {what}"
        log.error("%s", detail, exc_info=error)
        return Problem(500, "SYSTEM_FAILURE", detail)


def _request_of(call: Call[Any]) -> MockRequest:
    """A copy, so that the function can change nothing that the mock goes on to use."""
    request = call.request
    copy = MockRequest(
        request.method,
        request.target,
        request.scheme,
        request.authority,
        request.version,
        request.peer,
        headers=AnyCaseHeaders(request.headers),
        body=request.body,
    )
    copy.variables = dict(call.path)
    copy.parameters = load_json(dump_json(call.query))
    copy._document = dump_json(call.document)
    return copy
