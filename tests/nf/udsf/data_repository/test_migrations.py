"""Subscriptions of the released format keep their ids, whatever characters those have."""

import contextlib
import sqlite3

from nfsim.core.base import tables as core
from nfsim.exposure import migrations as exposure
from nfsim.nf.udsf.data_repository.migrations import MIGRATIONS
from nfsim.nf.udsf.data_repository.subscriptions import id_of
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.migrations import RELEASED
from nfsim.store.migrations import migrate

NAMES = [*map(chr, range(0x20, 0x7F)), "..", "...", "%2F", "é€𝄞", "x" * 1_024, "subs-to-notify/x"]


def test_each_subscription_and_its_deadline_get_the_id_that_a_request_looks_up():
    keys = [Key("/r%2Fs/t", name) for name in NAMES]
    owners = {"core": core.MIGRATIONS, "exposure": exposure.MIGRATIONS, "udsf": RELEASED}
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
        migrate(db, owners, "memory")
        for due, key in enumerate(keys):
            db.execute(
                "INSERT INTO udsf_subscriptions VALUES (NULL, ?, ?, '', 0, '/sink', NULL, ?)",
                (*key, key.name),
            )
            db.execute(
                "INSERT INTO core_deadlines (nf, kind, key, due, is_job)"
                " VALUES ('udsf', 'subscription expiry', ?, ?, 0)",
                (str(key), due),
            )

        migrate(db, owners | {"udsf.data_repository": MIGRATIONS}, "memory")

        documents = dict(db.execute("SELECT id, document FROM exposure_documents"))
        deadlines = db.execute("SELECT kind, key FROM core_deadlines ORDER BY due").fetchall()
    assert documents == {id_of(key): key.name for key in keys}
    assert deadlines == [("data_change expiry", id_of(key)) for key in keys]
