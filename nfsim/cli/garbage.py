"""Keeps the pauses of Python's garbage collector short, in a process that is nfsim's own."""

import gc
import time

_LONG_PAUSE_SECONDS = 0.05
_FROZEN_SECONDS = 120


class _Pauses:
    """A full collection stops every thread, for a time that grows with the live objects.

    So the survivors of a long one are frozen, and the next ones pass over them. They are still
    freed when their last reference goes. Those in cycles are not, so all are unfrozen after a time.
    """

    def __init__(self) -> None:
        self._began = 0.0
        self._frozen_at: float | None = None

    def on_collection(self, phase: str, info: dict[str, int]) -> None:
        if info["generation"] < 2:
            return
        if phase == "start":
            if self._frozen_at and time.monotonic() - self._frozen_at >= _FROZEN_SECONDS:
                gc.unfreeze()
                self._frozen_at = None
            self._began = time.thread_time()
        elif time.thread_time() - self._began >= _LONG_PAUSE_SECONDS:
            gc.freeze()
            self._frozen_at = self._frozen_at or time.monotonic()


def tune_for_serving() -> None:
    """Call it once the simulator has started."""
    gc.freeze()  # the objects made so far are permanent, so the collector can skip them
    gc.set_threshold(10_000, 3, 3)  # requests make many objects, and few cycles
    gc.callbacks.append(_Pauses().on_collection)
