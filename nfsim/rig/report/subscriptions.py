"""Follows the subscriptions that outside clients have made, until they are deleted or end.

An answer does not tell whether it has created a subscription or some other resource, nor does the
traffic show an expiry. So each created resource is noted, and looked up in the store later.
"""

import itertools
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import unquote

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.documents import dump_json, member_of
from nfsim.core.http.messages import Response
from nfsim.core.plugins.plugin import Plugin, Plugins
from nfsim.rig.report.rules import NOT_DELETED, Finding
from nfsim.rig.report.tally import shortened
from nfsim.store import Reader, StoreError

_BATCH = 1_000  # resources that are looked up together
_MAX_FOLLOWED = 20_000  # looking all of them up has to stay short, since it holds up the loop
_STORAGE_SUBSCRIPTION = "CreateADRFStorageSubscription"  # has no URI, only a transRefId


class _Created(msgspec.Struct, gc=False):
    nf: str
    operation: str
    root: str
    """The root path of its API."""
    entry: int


class CreatedSubscriptions:
    def __init__(self, plugins: Plugins) -> None:
        self._plugins = plugins
        self._created: dict[str, _Created] = {}
        """By path, or by id if it has none."""
        self._next_check = _BATCH
        self._is_closed = False

    def note(self, exchange: Exchange, response: Response, entry: int) -> None:
        """Note what a successful request has created."""
        assert exchange.match and exchange.match.mount
        root = exchange.match.mount.root
        if exchange.operation == _STORAGE_SUBSCRIPTION and response.status == 200:
            name = member_of(response.body, "transRefId", str)
        else:
            _, found, rest = response.headers.get("location", "").partition(root + "/")
            name = found and found + rest
        if name and not self._is_closed:
            self._created[name] = _Created(exchange.nf, exchange.operation, root, entry)
            if len(self._created) >= self._next_check:
                self._forget_ended()

    def forget(self, path: str) -> None:
        """The client has deleted it, so it is not to blame if a snapshot brings it back."""
        self._created.pop(path, None)

    def findings(self) -> list[Finding]:
        found: dict[tuple[str, str], Finding] = {}
        for name, made in self._open().items():
            if (key := (made.nf, made.operation)) not in found:
                detail = f"{shortened(name)} still exists"
                found[key] = Finding(NOT_DELETED, *key, "", "", 0, detail, made.entry)
            found[key].count += 1
        return list(found.values())

    def close(self) -> None:
        """Look into the store for the last time, so that the report outlasts the simulator."""
        try:
            self._forget_ended()
        except (StoreError, sqlite3.Error):  # a broken store must not hinder the shutdown
            self._created.clear()
        self._is_closed = True

    def _forget_ended(self) -> None:
        self._created = dict(itertools.islice(self._open().items(), _MAX_FOLLOWED))
        self._next_check = len(self._created) + max(_BATCH, len(self._created) // 2)

    def _open(self) -> dict[str, _Created]:
        """Those of the noted resources that are subscriptions and still in force."""
        if self._is_closed:
            return self._created
        groups = defaultdict(list)
        for name, made in self._created.items():
            groups[made.nf, made.root].append(name)
        still_open: set[str] = set()
        for (nf, root), names in groups.items():
            if plugin := self._plugins.get(nf):
                for start in range(0, len(names), _BATCH):
                    still_open.update(_open_among(plugin, root, names[start : start + _BATCH]))
        return {name: made for name, made in self._created.items() if name in still_open}


def _open_among(plugin: Plugin[Any], root: str, names: Collection[str]) -> Iterator[str]:
    if own_lookup := getattr(plugin, "open_subscriptions", None):  # a mock has its own table
        yield from own_lookup(names)
        return
    db = plugin.ctx.store.read
    if not (owners := list(_owners(db, plugin.name))):
        return
    # A subscription's id is the last segment of its URI or, as in the UDSF, its path in the API.
    by_id = {unquote(name.rpartition("/")[2]): name for name in names}
    by_id |= {name.removeprefix(root): name for name in names}
    sql = (
        "SELECT id FROM exposure_subscriptions"
        " WHERE owner = ? AND id IN (SELECT value FROM json_each(?)) AND NOT finished"
    )
    ids = dump_json(list(by_id)).decode()
    for owner in owners:
        yield from (by_id[found] for (found,) in db.all(sql, (owner, ids)))


def _owners(db: Reader, nf: str) -> Iterator[str]:
    """The names under which an NF's APIs have subscriptions in the store."""
    prefix = owner = f"{nf}."
    sql = "SELECT min(owner) FROM exposure_subscriptions WHERE owner > ?"
    while (owner := db.value(sql, (owner,)) or "").startswith(prefix):
        yield owner
