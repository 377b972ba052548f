"""python -m tests.store.recording FORMAT [SCENARIO ...]"""

import asyncio
import sys
import tempfile
from pathlib import Path

from tests.store.recording import (
    adrf,
    dcaf,
    interrupted,
    nrf,
    nwdaf,
    nwdaf_data,
    outbox,
    retention,
    udsf,
    upstream,
)
from tests.store.recording.recorder import Recorder
from tests.store.replay import RELEASED

SCENARIOS = {
    "udsf": udsf.subscriptions,
    "nrf": nrf.subscriptions,
    "adrf-retrieval": adrf.retrieval,
    "adrf-storage": adrf.storage,
    "dcaf": dcaf.subscriptions,
    "dcaf-access": dcaf.access,
    "nwdaf-analytics": nwdaf.analytics,
    "nwdaf-models": nwdaf.models,
    "nwdaf-local-producers": upstream.local_producers,
    "nwdaf-outside-producer": upstream.outside_producer,
    "nwdaf-new-data": nwdaf_data.new_data,
    "nwdaf-past-data": nwdaf_data.past_data,
    "interrupted-replay": interrupted.replay,
    "interrupted-deliveries": interrupted.deliveries,
    "retention": retention.sweeps,
    "outbox": outbox.owed_notifications,
}


async def record(folder, name):
    with tempfile.TemporaryDirectory() as temporary:
        async with Recorder(Path(temporary, "nfsim.db")) as recorder:
            await SCENARIOS[name](recorder)
        recorder.save(folder / name)


if __name__ == "__main__":
    folder = RELEASED / sys.argv[1]
    folder.mkdir(exist_ok=True)
    for name in sys.argv[2:] or SCENARIOS:
        asyncio.run(record(folder, name))
