"""Every place that matches a DNN matches alike (TS 29.571 5.3.2, TS 23.003 9.1 and 9A).

Case does not count. A DNN without an Operator Identifier matches the same Network Identifier with
any, whichever side it is on. Two different Operator Identifiers do not match.
"""

import json

import pytest
from click.testing import CliRunner

from nfsim import Simulator
from nfsim.cli import main
from tests.support import collection
from tests.support.adrf import NOW, Adrf, asking, period, record, report, subscription, supi
from tests.support.nwdaf import nwdaf_sim, results
from tests.support.nwdaf_data import Desk, Source
from tests.support.subscription_apis import values_of

STORED = {
    1: "internet",
    2: "InterNet",
    3: "internet.mnc001.mcc001.gprs",
    4: "Internet.MNC001.MCC001.GPRS",
    5: "internet.mnc002.mcc001.gprs",
    6: "internet.mnc001.mcc002.gprs",
    7: "ims",
    8: "ims.mnc001.mcc001.gprs",
    9: "internet.example",
    10: "internet.example.mnc001.mcc001.gprs",
}
"""The DNN of each UE, by the UE's number."""

MATCHING = {
    "internet": [1, 2, 3, 4, 5, 6],
    "INTERNET": [1, 2, 3, 4, 5, 6],
    "internet.mnc001.mcc001.gprs": [1, 2, 3, 4],
    "INTERNET.Mnc002.Mcc001.Gprs": [1, 2, 5],
    "internet.mnc003.mcc001.gprs": [1, 2],
    "internet.example": [9, 10],
}
"""The UEs that each DNN selects."""

pytestmark = pytest.mark.parametrize("asked", MATCHING)

with_adrf = pytest.mark.nf_sim(nf=["adrf"], clock_start=NOW)


def sessions():
    return [report("smf", ue, time=ue - 60) | {"dnn": dnn} for ue, dnn in STORED.items()]


def in_dnn(dnn):
    return subscription("smf") | {"dnn": dnn}


def ues_in(document):
    return [int(each[-10:]) for each in values_of("supi", document)]


# The ADRF


@with_adrf
async def test_retrieval(nf_sim, asked):
    adrf = Adrf(nf_sim)
    await adrf.store(record("smf", *sessions()))

    assert ues_in(await adrf.search("smf", in_dnn(asked))) == MATCHING[asked]


@with_adrf
async def test_retrieval_by_the_subscription_that_a_report_was_stored_with(nf_sim, asked):
    adrf = Adrf(nf_sim)
    for ue, dnn in STORED.items():
        await adrf.store(record("smf", report("smf", ue, time=ue - 60), asked=in_dnn(dnn)))

    assert ues_in(await adrf.search("smf", in_dnn(asked))) == MATCHING[asked]


@with_adrf
async def test_retrieval_subscription(nf_sim, asked):
    adrf = Adrf(nf_sim)
    await adrf.subscribe(asking("smf", in_dnn(asked)), "new")
    await nf_sim.clock.advance(0)
    await adrf.store(record("smf", *sessions()))
    await adrf.subscribe(asking("smf", in_dnn(asked)), "stored")

    for sink in ("new", "stored"):
        assert ues_in(await adrf.notified(sink)) == MATCHING[asked], sink


@with_adrf
async def test_removal(nf_sim, asked):
    adrf = Adrf(nf_sim)
    await adrf.store(record("smf", *sessions()))

    await adrf.remove(asking("smf", in_dnn(asked), "Spec"))

    kept = ues_in(await adrf.search("smf"))
    assert [ue for ue in STORED if ue not in kept] == MATCHING[asked]


async def test_export(tmp_path, asked):
    async with Simulator(["adrf"], db=tmp_path / "db", clock="manual", clock_start=NOW) as sim:
        await Adrf(sim).store(record("smf", *sessions()))

    result = CliRunner().invoke(main, ["export", "adrf", "--db", tmp_path / "db", "--dnn", asked])

    assert result.exit_code == 0, result.output
    assert ues_in([json.loads(line) for line in result.stdout.splitlines()]) == MATCHING[asked]


# The NWDAF


async def ues_with_results(sim, event, **filters):
    return [ue for ue in STORED if await results(sim, event, {"supis": [supi(ue)]}, **filters)]


@nwdaf_sim()
@pytest.mark.parametrize(
    ("event", "kind", "columns", "filters"),
    [
        ("UE_COMMUNICATION", "ue-traffic", {"duration": 1, "ulVol": 1}, {}),
        ("SERVICE_EXPERIENCE", "service-experience", {"appId": "a", "mos": 4}, {"anySlice": True}),
        (
            "ABNORMAL_BEHAVIOUR",
            "ue-traffic",
            {"duration": 100},
            {
                "excepIds": ["UNEXPECTED_LONG_LIVE_FLOW"],
                "exptUeBehav": {"communicationDurationTime": 1},
            },
        ),
    ],
    ids=["communication", "experience", "behaviour"],
)
async def test_analytics(nf_sim, asked, event, kind, columns, filters):
    rows = [{"supi": supi(ue), "dnn": dnn, "sst": 1} | columns for ue, dnn in STORED.items()]
    await nf_sim.nwdaf.observe(kind, rows)

    assert await ues_with_results(nf_sim, event, dnns=[asked], **filters) == MATCHING[asked]


async def test_data_management(asked):
    async with Source() as smf:
        settings = {"sources": [{"type": "smf", "api_root": smf.url}]}
        async with Simulator(["nwdaf"], clock="manual", clock_start=NOW, nwdaf=settings) as sim:
            desk, wanted = Desk(sim, smf), asking("smf", in_dnn(asked))
            await desk.subscribe(wanted, sink="new")
            await desk.report(*sessions())
            await desk.subscribe(wanted, sink="past", timePeriod=period(-60, -1))

            for sink in ("new", "past"):
                assert ues_in(await desk.heard(sink=sink)) == MATCHING[asked], sink


async def test_the_session_of_a_usage_report(asked):
    """A UPF names a UE by its address, which is that of a session in the same DNN."""
    async with collection.collecting("smf", "upf") as (sim, smf, upf):
        for ue, dnn in STORED.items():
            address = f"10.45.0.{ue}"
            session = collection.smf_event("PDU_SES_EST", -90, supi(ue), ipv4Addr=address, dnn=dnn)
            await smf.notify(sim, session)
            await upf.notify(sim, collection.usage(-60, 0, ueIpv4Addr=address, dnn=asked))
        await sim.clock.advance(0)

        assert await ues_with_results(sim, "UE_COMMUNICATION") == MATCHING[asked]
