"""Stores that released versions wrote must open, whole, in this one.

Each is kept in released/ with what that version answered from it, and what it still owed. Never
write one again. When a new format is released, run these on the released commit:

    python -m tests.store.test_released format-2    # one store with data of every NF
    python -m tests.store.recording format-2        # stores with subscriptions in mid-life

Then add the digests of its new migrations to test_released_migrations.py.
"""

import asyncio
import base64
import gzip
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from nfsim import Simulator
from nfsim.client import query_string
from tests.support.tour import SETTINGS, tour

RELEASED = Path(__file__).with_name("released")
# A fixed apiRoot keeps the port out of the answers. It is ours, so nothing is sent to it.
OPENED = SETTINGS | {"api_root": "http://nfsim.invalid", "delivery": {"first_wait": 600}}


async def behaviour(store, targets):
    """The answers to some GETs, and the notifications that an hour brings."""
    async with Simulator(db=store, **OPENED) as sim:
        await sim.clock.advance(0)
        answers = {}
        for target in targets:
            response = await sim.client.get(target)
            assert response.ok, (target, response)
            is_json = response.headers.get("content-type") == "application/json"
            body = response.json() if is_json else base64.b64encode(response.body).decode()
            answers[target] = {"etag": response.headers.get("etag"), "body": body}
        await sim.clock.advance(3_600)
        notified = Counter(request.headers["3gpp-sbi-callback"] for request in sim.sink().received)
        ids = {nf: sim.instance_id(nf) for nf in SETTINGS["nf"].split(",")}
    return {"instanceIds": ids, "answers": answers, "notifications": dict(notified)}


@pytest.mark.parametrize("kept", sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
async def test_a_released_store_opens_whole(kept, tmp_path):
    expected = json.loads(kept.read_text())
    store = tmp_path / "nfsim.db"
    store.write_bytes(gzip.decompress(kept.with_suffix(".db.gz").read_bytes()))
    assert await behaviour(store, expected["answers"]) == expected


def test_a_store_is_kept():
    assert list(RELEASED.glob("*.db.gz"))


async def keep(name, folder):
    store = Path(folder, "nfsim.db")
    async with Simulator(db=store, **OPENED) as sim:
        sim.sink().fail()  # so that the outbox is not empty
        reads = await tour(sim)
    with (RELEASED / f"{name}.db.gz").open("xb") as file:
        file.write(gzip.compress(store.read_bytes(), mtime=0))
    targets = [f"{path}?{query_string(query)}".rstrip("?") for path, query in reads]
    (RELEASED / f"{name}.json").write_text(
        json.dumps(await behaviour(store, targets), indent=1) + "\n"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        asyncio.run(keep(sys.argv[1], temporary))
