"""Stopping a server on a signal. asyncio's own `add_signal_handler` exists only on Unix."""

import asyncio
import signal

_NAMES = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Ctrl-Break, which only Windows has


def set_on_signal(stop: asyncio.Event) -> None:
    """Set `stop` at the first signal to end. A second one ends the process at once."""
    loop = asyncio.get_running_loop()
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

    def on_signal(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop.set)

    for number in numbers:
        signal.signal(number, on_signal)
