"""Notifications that store format 1 left at the former URI of a subscription that had moved."""

import contextlib
import sqlite3

import pytest

from nfsim import Simulator
from tests.store import replay

SINKS = "/nfsim/v1/sinks"
FOR_NWDAFS = """
    UPDATE dcaf_configurations SET body = CAST(json_set(
        CAST(body AS TEXT), '$.dataAccessProfiles[0].targetEventConsumerTypes', json_array('NWDAF')
    ) AS BLOB)
"""
WITH_AUTHORIZATION = f"UPDATE dcaf_configurations SET authorizer = '{SINKS}/authorizer'"


@pytest.mark.parametrize(
    ("provisioning", "receiver"),
    [("", "new"), (FOR_NWDAFS, "dcaf-delivered"), (WITH_AUTHORIZATION, "dcaf-delivered")],
    ids=["open-to-all", "by-consumer-type", "authorized"],
)
async def test_they_follow_it_unless_access_depends_on_the_consumer(
    tmp_path, provisioning, receiver
):
    store = tmp_path / "db"
    store.write_bytes(replay.stored_bytes(replay.RELEASED / "format-1" / "outbox.json"))
    with contextlib.closing(sqlite3.connect(store)) as db, db:
        old = f"{SINKS}/dcaf-delivered"
        db.execute("DELETE FROM core_outbox WHERE uri != ?", (old,))
        db.execute("UPDATE dcaf_subscriptions SET uri = ? WHERE uri = ?", (f"{SINKS}/new", old))
        db.execute(provisioning)

    async with Simulator("dcaf", db=store, clock="manual") as sim:
        await sim.clock.advance(0)
        received = {
            name: replay.values([request.json() for request in sim.sink(name).received], "ulVol")
            for name in ("new", "dcaf-delivered")
        }

    assert received == {"new": [], "dcaf-delivered": []} | {receiver: [1, 2]}
