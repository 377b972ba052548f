"""The life of one plugin instance: making, preparing, starting and stopping it."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import msgspec

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tables import get_value, set_value
from nfsim.core.http.messages import Problem
from nfsim.core.plugins.context import Context, NfSettings
from nfsim.core.plugins.plugin import Plugin
from nfsim.core.plugins.registry import PluginClass
from nfsim.core.runtime.seeds import check_seed
from nfsim.store import StoreError, Transaction

log = logging.getLogger("nfsim")


class Selection(msgspec.Struct, frozen=True):
    """A plugin that is to run, with its settings."""

    plugin: PluginClass
    settings: NfSettings


def make_plugin(chosen: Selection, ctx: Context) -> Plugin[Any]:
    with _start_errors_of(ctx.name):
        plugin = chosen.plugin(ctx)
        for kind, handler in _handlers(plugin, "deadlines").items():
            ctx.deadlines.handle(kind, functools.partial(handler, plugin))
        for callback, on_outcome in _handlers(plugin, "outcomes").items():
            ctx.outbox.handle(callback, functools.partial(on_outcome, plugin))
    return plugin


def prepare_plugin(tx: Transaction, plugin: Plugin[Any], *, seed: bool, is_kept: bool) -> None:
    """Load its seed data if the store has not had it yet, and run its `at_start` steps.

    `is_kept` says that the store outlives the simulator.
    """
    name = plugin.ctx.name
    if seed and is_kept:
        check_seed(tx, name, plugin.ctx.settings)
    if seed and not get_value(tx, f"seeded {name}"):
        with _start_errors_of(f"{name}.seed"):
            plugin.seed(tx)
        set_value(tx, f"seeded {name}", True)
    with _start_errors_of(name):
        for step in plugin.ctx._start_steps:
            step(tx)


async def start_plugin(plugin: Plugin[Any]) -> None:
    with _start_errors_of(plugin.ctx.name):
        await plugin.start()


async def stop_plugin(plugin: Plugin[Any]) -> None:
    try:
        await plugin.ctx.tasks.cancel()
        await plugin.stop()
    except Exception:
        log.exception("%s failed to stop", plugin.name)


def _handlers(plugin: Plugin[Any], attribute: str) -> Mapping[str, Callable[..., Any]]:
    """Return declared handlers. The instance may have an unrelated attribute of the same name."""
    own = getattr(plugin, attribute)
    return own if isinstance(own, Mapping) else getattr(type(plugin), attribute)


@contextlib.contextmanager
def _start_errors_of(name: str) -> Iterator[None]:
    """Turn a plugin's failure to start into a one-line error that names the plugin."""
    try:
        yield
    except (NfsimError, StoreError):
        raise
    except Problem as problem:
        raise NfsimError(f"{name}: {problem.detail}") from problem
    except Exception as error:
        raise NfsimError(f"{name} failed to start: {error!r}") from error
