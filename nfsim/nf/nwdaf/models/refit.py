"""The time up to which the models of the present answer must have been fitted.

A fit normally leaves out the latest observations, so that it can be kept. Once a model has been
retrained because its accuracy fell, the fits of its event include all that was observed until then.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_time = ContextVar[int | None]("refit", default=None)


@contextlib.contextmanager
def until(time: int | None) -> Iterator[None]:
    """Compute one answer or one model in it."""
    token = _time.set(time)
    try:
        yield
    finally:
        _time.reset(token)


def time() -> int | None:
    """In microseconds since the epoch."""
    return _time.get()
