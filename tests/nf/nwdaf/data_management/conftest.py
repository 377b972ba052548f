import contextlib

import pytest

from nfsim import Simulator
from tests.support.nwdaf import SETTINGS
from tests.support.nwdaf_data import Desk, Source


@pytest.fixture
async def source():
    async with Source() as peer:
        yield peer


@pytest.fixture
def start(source, tmp_path):
    """Starts a simulator that knows `source` as an SMF, an AMF and a UPF. Each has one store."""

    @contextlib.asynccontextmanager
    async def started(**settings):
        peers = [{"nf_type": kind, "api_root": source.url} for kind in ("SMF", "AMF", "UPF")]
        config = SETTINGS | {"peers": peers, "db": tmp_path / "db"} | settings
        async with Simulator(**config) as sim:
            yield Desk(sim, source)

    return started


@pytest.fixture
async def desk(start):
    async with start() as started:
        yield started
