"""The subscriptions in a released store go on where they were, in this version.

Each folder in released/ has small stores of one format, and beside each a recording of what its
release did with it. `replay` describes a recording, and `recording` writes those of a new format.
"""

import pytest

from tests.store import replay


@pytest.mark.parametrize("recording", replay.RECORDINGS, ids=replay.name_of)
async def test_subscriptions_go_on_as_in_their_release(recording, tmp_path):
    store = tmp_path / "nfsim.db"
    store.write_bytes(replay.stored_bytes(recording))
    await replay.check(recording, store)


def test_every_released_format_has_recordings():
    formats = {path.stem for path in replay.RELEASED.glob("*.json")}
    assert {recording.parent.name for recording in replay.RECORDINGS} == formats
