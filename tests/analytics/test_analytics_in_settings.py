"""An analytic and its kind can be given as settings, without a subclass of the NWDAF."""

from nfsim import Simulator
from tests.analytics.test_own_analytics import BATTERY, CHARGE, EVENT
from tests.support.nwdaf import ANY_UE, SETTINGS, UE1, results


async def test_the_settings_bring_an_analytic_and_its_kind():
    nwdaf = {"kinds": [BATTERY], "analytics": [CHARGE]}
    async with Simulator(**SETTINGS, nwdaf=nwdaf, openapi=None) as sim:
        await sim.nwdaf.observe("my-battery", supi=UE1, charge=80)
        assert await results(sim, EVENT, ANY_UE) == [{"supi": UE1, "charge": 80}]
