"""The chain of test_chain.py, with a DCCF and an MFAF between each two NFs.

UE → DCAF → MFAF → NWDAF → MFAF → ADRF → a retrieval subscriber. The NWDAF and the ADRF subscribe
only at the DCCF, which subscribes at the DCAF and the NWDAF, and has both notify the MFAF.
"""

import pytest

from nfsim import Simulator
from nfsim.client import Client
from tests.support.chain import APP, FIRST, SECOND, SETTINGS, Chain, Lab
from tests.support.collection import TABLES, seeded
from tests.support.peer import Peer
from tests.support.process import nfsim

NFS = ("dcaf", "mfaf", "dccf", "nwdaf", "adrf")
SECTIONS = {
    "dcaf": {"seed": [seeded(e, "EVENT_CONSUMER_AF") for e in ("UE_COMM", "SVC_EXPERIENCE")]},
    "dccf": {"mfaf": True, "source_check": 0.2},
    "nwdaf": TABLES | {"sources": [{"type": "dccf", "of": "af"}], "source_check": 0.2},
}


@pytest.fixture
async def chain():
    async with Client() as client, Peer() as subscriber:
        yield Chain(client, subscriber, target="dccf")


@pytest.fixture
def lab(spawn, tmp_path, chain):
    return Lab(spawn, tmp_path, chain, SECTIONS)


async def check_the_route(chain):
    """The DCAF and the NWDAF notify only the MFAF, which has a consumer for each subscription."""
    made = await chain.listing("dccf", "Subscriptions at producers")
    assert sorted((row["nfType"], row["byMfaf"], row["consumers"]) for row in made) == [
        ("AF", True, 1),  # for the ADRF
        ("AF", True, 1),  # for the NWDAF
        ("NWDAF", True, 1),
    ]
    at_the_dcaf = await chain.listing("dcaf", "Subscriptions")
    assert ["/mfaf-callbacks/" in row["callback"] for row in at_the_dcaf] == [True, True]
    passed_on = await chain.listing("mfaf", "Message configurations")
    # The fourth is the DCCF's copy of the subscription that asks for an immediate report.
    assert [row["messages"] > 0 for row in passed_on] == [True] * 4


@pytest.mark.parametrize("secured", [False, True], ids=["open", "oauth2"])
async def test_in_one_process(chain, secured):
    async with Simulator(**SETTINGS | SECTIONS, nf=NFS, oauth2={"enabled": secured}) as sim:
        chain.urls, chain.secured = dict.fromkeys(NFS, sim.url), secured
        await chain.first_half()
        await chain.second_report()
        await sim.clock.advance(0)
        assert await chain.far_end() == ([FIRST, SECOND], [(APP, 4.5), (APP, 3.5)])
        await check_the_route(chain)


async def test_with_a_process_for_each_nf_and_oauth2(chain, lab, tmp_path):
    assert nfsim("certs", tmp_path / "certs").returncode == 0
    lab.common["oauth2"] = {"enabled": True, "private_key": "certs/client.key"}
    chain.secured = True
    lab.start_all(NFS)
    await chain.first_half()
    await chain.second_report()
    await chain.check_the_end()
    await check_the_route(chain)


async def test_a_report_waits_for_a_dccf_and_an_mfaf_that_are_killed(chain, lab):
    lab.start_all(NFS)
    await chain.first_half()
    lab.kill("dccf")
    lab.kill("mfaf")
    await chain.second_report()
    lab.restart_on_its_port("dccf")
    lab.restart_on_its_port("mfaf")
    await chain.check_the_end()
    await check_the_route(chain)
