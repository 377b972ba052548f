"""Running a user's code on a daemon thread, while the scan that needs its result waits."""

import asyncio
import contextvars
import logging
import queue
import threading
from collections.abc import Awaitable, Callable
from time import monotonic
from typing import Any, TypeVar, TypeVarTuple

from nfsim.plugin import Problem, Reader, checkpoint, on_checkpoint

T = TypeVar("T")
Args = TypeVarTuple("Args")

TIMEOUT_SECONDS = 10.0
_POLL_SECONDS = 0.005  # less than a scan's turn, so that a waiting scan passes its turn on in time
_QUEUE_SECONDS = 0.05  # how long a scan waits for a busy model before it frees its thread
_SHUTDOWN_SECONDS = 0.5  # that a model has left once the shutdown has begun
_MAX_REASON = 300  # characters

log = logging.getLogger("nfsim.nwdaf")


class ModelError(Problem):
    """A model has raised, returned nonsense or not returned. It fails one answer."""

    def __init__(self, detail: str) -> None:
        super().__init__(500, "SYSTEM_FAILURE", detail)


class ModelTimeout(ModelError):
    """A model has not returned in time, from this call or from an earlier one."""


class Nonsense(Exception):
    """Says what is wrong with a model's result, as in "returned None, which is not a number"."""


class Abandoned(BaseException):
    """Ends a call that nobody waits for any more. `except Exception` lets it pass."""


class _Busy(Exception):
    def __init__(self, model: "OwnModel") -> None:
        self.model = model


_may_restart = contextvars.ContextVar("may_restart", default=False)
_present_call = contextvars.ContextVar["_Call"]("present_call")


class _Call:
    """One call of a model. Its thread sends functions to the caller, and at last None."""

    def __init__(self, timeout: float) -> None:
        self.deadline = monotonic() + timeout
        self.requests: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()
        self.cut_off = float("inf")
        """An earlier end that the shutdown sets."""
        self.abandoned = False
        self.result: Any = None
        self.error: BaseException | None = None

    def wait(self) -> bool:
        """Serve the model's requests until it returns. Return False if it takes too long."""
        try:
            while not self.is_overdue():
                checkpoint()
                try:
                    request = self.requests.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if request is None:
                    return True
                self._serve(request)
            return False
        finally:
            self.abandoned = True
            self.replies.put((None, Abandoned()))

    def is_overdue(self) -> bool:
        return min(self.deadline, self.cut_off) < monotonic()

    def _serve(self, request: Callable[[], object]) -> None:
        """The time that nfsim takes is not the model's."""
        left, self.deadline = self.deadline - monotonic(), float("inf")
        try:
            self.replies.put((request(), None))
        except Exception as error:
            self.replies.put((None, error))
        finally:
            self.deadline = monotonic() + left

    def end_if_abandoned(self) -> None:
        if self.abandoned:
            raise Abandoned

    def ask(self, request: Callable[[], T]) -> T:
        self.end_if_abandoned()
        self.requests.put(request)
        result: T
        result, error = self.replies.get()
        if error:
            raise error
        return result


def caller() -> Callable[[Callable[[], T]], T]:
    """In a model's thread: a function that runs its argument in the scan that waits for it."""
    return _present_call.get().ask


class OwnModel:
    """A user's function, class or object. One call of it runs at a time.

    It outlives a reset, so a model that hangs is not called again after one either.
    """

    def __init__(self, name: str, target: Any, timeout: float = TIMEOUT_SECONDS) -> None:
        self.name = name
        """As in "the forecaster mine:forecast"."""
        self.target = target
        self.timeout = timeout
        self._free = threading.Lock()
        self._running: _Call | None = None
        self._cut_off = float("inf")
        self._last_logged = ""

    def run(self, function: Callable[[*Args], T], *args: *Args, quiet: bool = False) -> T:
        """Call `function`, which uses the model and checks its result, on a daemon thread.

        Give it copies of whatever can be changed. It raises Nonsense for a result that is wrong.
        Any failure is raised here as a ModelError, and logged unless it is `quiet`. A Problem
        is passed on as it is.
        """
        self._acquire()
        call = self._running = _Call(self.timeout)
        call.cut_off = self._cut_off
        work = (self._work, call, function, args)
        try:
            context = contextvars.copy_context()
            threading.Thread(target=context.run, args=work, name="nfsim-model", daemon=True).start()
        except RuntimeError:
            self._free.release()
            raise
        if not call.wait():
            if call.cut_off < call.deadline:
                raise self._timeout("has not returned, and nfsim is shutting down")
            raise self._timeout(f"has not returned in {self.timeout:g} s (nwdaf.model_timeout)")
        if call.error is None:
            result: T = call.result
            return result
        if isinstance(call.error, Problem):
            raise call.error
        raise self._failure(call.error, quiet=quiet)

    def cut_off(self) -> None:
        """Give up soon on the present call, and on those that accepted requests will make."""
        self._cut_off = monotonic() + _SHUTDOWN_SECONDS
        if call := self._running:
            call.cut_off = self._cut_off

    def resume(self) -> None:
        """Undo `cut_off`, for a simulator that is started again."""
        self._cut_off = float("inf")

    @property
    def is_busy(self) -> bool:
        """Whether it is in a call that may still return in time."""
        return self._free.locked() and not self._is_overdue()

    def _is_overdue(self) -> bool:
        return (call := self._running) is not None and call.is_overdue()

    def _acquire(self) -> None:
        patience = monotonic() + _QUEUE_SECONDS
        while not self._free.acquire(timeout=_POLL_SECONDS):
            if self._is_overdue():
                raise self._timeout("is not called, since an earlier call has not returned")
            if _may_restart.get() and monotonic() > patience:
                raise _Busy(self)
            checkpoint()
        _may_restart.set(False)  # so that no scan loses work, and each one ends

    def _work(self, call: _Call, function: Callable[..., object], args: tuple[Any, ...]) -> None:
        _present_call.set(call)
        on_checkpoint(call.end_if_abandoned)
        try:
            call.result = function(*args)
        except BaseException as error:  # also SystemExit
            call.error = error
        self._running = None
        self._free.release()
        call.requests.put(None)

    def _timeout(self, reason: str) -> ModelTimeout:
        log.error("%s %s", self.name, reason)
        return ModelTimeout(f"{self.name} {reason}")

    def _failure(self, error: BaseException, *, quiet: bool) -> ModelError:
        is_nonsense = isinstance(error, Nonsense)
        reason = str(error) if is_nonsense else f"raised {type(error).__name__}: {error}"
        detail = f"{self.name} {' '.join(reason.split())[:_MAX_REASON]}"
        if not quiet:
            with_traceback = not is_nonsense and detail != self._last_logged
            log.error("%s", detail, exc_info=error if with_traceback else None)
            self._last_logged = detail
        return ModelError(detail)


async def scan_with_models(
    scan: Callable[[Callable[[Reader], T]], Awaitable[T]], function: Callable[[Reader], T]
) -> T:
    """Run `function` in a scan, which begins again later if the model that it needs is busy.

    An NF has only a few threads for scans. So a queue for one model does not take them all.
    """

    def restartable(db: Reader) -> T:
        token = _may_restart.set(True)
        try:
            return function(db)
        finally:
            _may_restart.reset(token)

    while True:
        try:
            return await scan(restartable)
        except _Busy as busy:
            model = busy.model
        while model.is_busy:
            await asyncio.sleep(_QUEUE_SECONDS)
