"""The scripts of `nfsim.store.shortcuts`, which `make schemas` writes."""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from nfsim.core.plugins.plugin import migrations_of
from nfsim.core.plugins.registry import PluginClass
from nfsim.store import Transaction, shortcuts
from nfsim.store.migrations import Migrations, migrate, upgrade
from nfsim.wiring import SHARED_MIGRATIONS


def table_scripts(plugins: Iterable[PluginClass]) -> dict[Path, str]:
    scripts, earlier = {}, dict(SHARED_MIGRATIONS)
    for plugin in plugins:
        scripts[plugin.name] = _script(earlier, migrations_of(plugin))
    while earlier:
        name, steps = earlier.popitem()
        scripts[name] = _script(earlier, {name: steps})
    return {Path("nfsim/store/latest", f"{name}.sql"): text for name, text in scripts.items()}


def _script(earlier: Migrations, own: Migrations) -> str:
    with _store(earlier) as before, _store({**earlier, **own}) as after:
        return shortcuts.script_for(own, before, after)


@contextlib.contextmanager
def _store(migrations: Migrations) -> Iterator[sqlite3.Connection]:
    """A new store, on which every migration has really run."""
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.execute("PRAGMA foreign_keys = ON")
        migrate(connection, {}, None)
        upgrade(Transaction(connection), migrations, None)
        yield connection
