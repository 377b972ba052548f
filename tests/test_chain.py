"""A UE's report on its way: UE → DCAF → NWDAF → ADRF → a retrieval subscriber.

The ADRF stores two things from the NWDAF: the traffic reports that it collects, and its
service experience analytics for the UE. A subscriber at the ADRF gets both.
"""

import pytest

from nfsim import Simulator
from nfsim.client import Client
from tests.support.chain import APP, FIRST, NFS, SECOND, SETTINGS, Chain, Lab
from tests.support.collection import TABLES
from tests.support.peer import Peer
from tests.support.process import nfsim

SECTIONS = {
    "dcaf": SETTINGS["dcaf"],
    "nwdaf": TABLES | {"sources": [{"type": "af"}], "source_check": 0.1},
}


@pytest.fixture
async def chain():
    async with Client() as client, Peer() as subscriber:
        yield Chain(client, subscriber)


@pytest.fixture
def lab(spawn, tmp_path, chain):
    return Lab(spawn, tmp_path, chain, SECTIONS)


@pytest.mark.parametrize("secured", [False, True], ids=["open", "oauth2"])
async def test_in_one_process(chain, secured):
    async with Simulator(**SETTINGS, oauth2={"enabled": secured}) as sim:
        chain.urls, chain.secured = dict.fromkeys(NFS, sim.url), secured
        await chain.first_half()
        await chain.second_report()
        await sim.clock.advance(0)
        assert await chain.far_end() == ([FIRST, SECOND], [(APP, 4.5), (APP, 3.5)])


@pytest.mark.parametrize("secured", [False, True], ids=["open", "oauth2"])
async def test_in_separate_processes_that_meet_through_the_nrf(chain, lab, tmp_path, secured):
    if secured:
        assert nfsim("certs", tmp_path / "certs").returncode == 0
        lab.common["oauth2"] = {"enabled": True, "private_key": "certs/client.key"}
        chain.secured = True
    lab.start_all()
    await chain.first_half()
    await chain.second_report()
    await chain.check_the_end()


@pytest.mark.parametrize("victim", NFS)
async def test_with_one_process_killed_and_restarted_midway(chain, lab, victim):
    lab.start_all()
    await chain.first_half()
    lab.kill(victim)
    if victim == "nwdaf":  # the DCAF keeps a report for an NWDAF that is away
        await chain.second_report()
    lab.restart_on_a_new_port(victim)
    await chain.joined()
    if victim != "nwdaf":
        await chain.second_report()
    await chain.check_the_end()


async def test_a_report_waits_for_an_adrf_that_is_down(chain, lab):
    lab.start_all()
    await chain.first_half()
    lab.kill("adrf")
    await chain.second_report()
    lab.restart_on_its_port("adrf")
    await chain.check_the_end()
