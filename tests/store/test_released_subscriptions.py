"""The subscriptions in a released store go on where they were, in this version.

Each folder in released/ has small stores of one format, and beside each a recording of what its
release did with it. `replay` describes a recording, and `recording` writes those of a new format.
"""

import json

import pytest

from tests.store import replay


@pytest.mark.parametrize("recording", replay.RECORDINGS, ids=replay.name_of)
async def test_subscriptions_go_on_as_in_their_release(recording, tmp_path):
    store = tmp_path / "nfsim.db"
    store.write_bytes(replay.stored_bytes(recording))
    await replay.check(recording, store)


async def test_an_af_subscription_of_format_1_is_kept_and_joined_by_one_to_perf_data(tmp_path):
    recording, store = replay.RELEASED / "format-1" / "retention.json", tmp_path / "nfsim.db"
    store.write_bytes(replay.stored_bytes(recording))
    async with replay.Player(store, json.loads(recording.read_text())["settings"]) as player:
        for _ in range(2):
            await player.act({"start": replay.NEW_ROOT})
            client = player.sim.client
            sources = (await client.get("/nfsim/v1/nwdaf/collection")).json()["sources"]
            paths = [each["subscription"].removeprefix(replay.NEW_ROOT) for each in sources]
            held = [replay.values((await client.get(path)).json(), "event") for path in paths]
            assert sorted(held) == [["PERF_DATA"], ["SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM"]]


def test_every_released_format_has_recordings():
    formats = {path.stem for path in replay.RELEASED.glob("*.json")}
    assert {recording.parent.name for recording in replay.RECORDINGS} == formats
