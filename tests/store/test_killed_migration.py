"""A process that is killed while it migrates a released store leaves that store as it was."""

import contextlib
import json
import os
import shutil
import signal
import sqlite3

import pytest

from nfsim.plugin import Plugin
from tests.store import replay

PADDING_BYTES = 12_000_000


def write_more_than_the_cache_holds(tx):
    """So that what the migrations have changed reaches the file before the kill."""
    tx.execute("CREATE TABLE killer_padding (content BLOB)")
    tx.execute("INSERT INTO killer_padding VALUES (zeroblob(?))", (PADDING_BYTES,))


def kill(tx):
    os.kill(os.getpid(), signal.SIGKILL)


class Killer(Plugin):
    """Listed last, its migrations follow those of the core and of every other NF."""

    name = "killer"
    nf_type = "KILLER"
    migrations = [write_more_than_the_cache_holds, kill]


def content_of(store):
    """The schema and every row, those of store_versions included."""
    with contextlib.closing(sqlite3.connect(store)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(db.iterdump())


@pytest.mark.parametrize("recording", replay.RECORDINGS, ids=replay.name_of)
async def test_a_killed_migration_changes_nothing(recording, spawn, tmp_path):
    released, store, copy = (tmp_path / f"{name}.db" for name in ("released", "nfsim", "copy"))
    for path in (released, store):
        path.write_bytes(replay.stored_bytes(recording))
    nfs = json.loads(recording.read_text())["settings"]["nf"]

    arguments = ("--port", 0, "--db", store, "--nf", f"{nfs},{__name__}:Killer")
    process = spawn("run", *arguments, wait=False)

    assert process.popen.wait(60) == -signal.SIGKILL, process.log
    assert os.path.getsize(f"{store}-wal") > 0
    for suffix in ("", "-wal"):  # reading recovers a file, and that is left to nfsim
        shutil.copy(f"{store}{suffix}", f"{copy}{suffix}")
    assert content_of(copy) == content_of(released)
    await replay.check(recording, store)
