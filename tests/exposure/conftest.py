import pytest

from nfsim import Simulator
from nfsim.plugin import Plugin
from tests.support.subscription_lab import Lab


class Consumer(Plugin):
    """Serves no API: its simulator is there for its sinks."""

    name = "consumer"
    nf_type = "AF"


@pytest.fixture
def lab_settings():
    """Further settings of the lab's simulator. A module or a test can override this."""
    return {}


@pytest.fixture
async def lab(api, lab_settings):
    async with (
        Simulator([Consumer]) as consumer,
        Lab(api, consumer, api.settings | lab_settings) as lab,
    ):
        await api.prepare(lab.sim)
        yield lab
