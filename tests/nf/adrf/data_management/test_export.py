"""`nfsim export adrf`, the console's listings and the NRF profile."""

import csv
import io
import json

import pytest
from click.testing import CliRunner

from nfsim import Simulator
from nfsim.cli import main
from tests.support.adrf import NOW, Adrf, asking, at, instance, record, report, supi
from tests.support.peer import Peer

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1"]


@pytest.fixture
async def adrf(tmp_path):
    async with Simulator(["adrf"], db=tmp_path / "db", clock="manual", clock_start=NOW) as sim:
        yield Adrf(sim)


@pytest.fixture
def export(tmp_path):
    def run(*args, status=0):
        result = CliRunner().invoke(main, ["export", "adrf", "--db", tmp_path / "db", *args])
        assert result.exit_code == status, result.output
        return result.stderr if status else result.stdout_bytes.decode()

    return run


async def test_json_lines_while_the_server_runs(adrf, export):
    session = report("smf", 2, -0.5) | {"dnn": "Internet", "snssai": {"sst": 1, "sd": "00000A"}}
    stored = await adrf.store(record("smf", session, dataSetTag={"dataSetId": "s"}))
    await adrf.store(record("amf", report("amf", 1, 5), report("amf", 2, -5)))
    await adrf.store(record("af", report("af", 3, 7)))
    await adrf.store(record("nrf"))

    def sources(*args):
        return [json.loads(line)["source"] for line in export(*args).splitlines()]

    assert json.loads(export("--source", "SMF")) == {
        "time": "2029-12-31T23:59:59.500000Z",
        "source": "smf",
        "event": "PDU_SES_EST",
        "ue": [supi(2)],
        "slice": ["1-00000a"],
        "dnn": ["internet"],
        "app": [],
        "nf": [],
        "dataSet": ["s"],
        "storeTransId": stored,
        "report": session,
    }
    assert sources() == ["amf", "smf", "nrf", "amf", "af"]
    assert sources("--ue", supi(2), "--ue", supi(3)) == ["amf", "smf", "af"]
    assert sources("--event", "LOCATION_REPORT", "--start", at(-4)) == ["amf"]
    assert sources("--start", at(0), "--stop", at(5)) == ["nrf", "amf"]
    assert sources("--slice", "1-00000A", "--dnn", "INTERNET", "--data-set", "s") == ["smf"]
    assert sources("--app", "video") == ["af"]
    assert sources("--nf", instance(1)) == ["nrf"]
    assert sources("--slice", "1") == []


async def test_a_notification_without_reports_gives_no_line(adrf, export):
    await adrf.store({"amfEventNotifs": [{"notifyCorrelationId": "n"}]})
    assert export() == ""


async def test_csv_keeps_formulas_as_text(adrf, export, tmp_path):
    texts = [*FORMULAS, 'a,"b"\nc é', "a=1"]
    reports = [report("smf", event=text) | {"appId": text} for text in texts]
    await adrf.store(record("smf", *reports))
    written = export("--format", "csv")
    rows = list(csv.DictReader(io.StringIO(written, newline="")))
    expected = [f"'{text}" for text in FORMULAS] + texts[-2:]
    assert [row["event"] for row in rows] == [row["app"] for row in rows] == expected
    assert [json.loads(row["report"]) for row in rows] == reports
    export("-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().decode() == written


async def test_mistakes_get_one_clear_message(adrf, export, tmp_path):
    assert "does not exist" in export("--db", tmp_path / "none", status=1)
    assert "cannot be written" in export("-o", tmp_path / "no" / "folder", status=1)
    assert "is the database itself" in export("-o", tmp_path / "db", status=2)
    assert "RFC 3339" in export("--start", "today", status=2)
    assert "is before --start" in export("--start", at(1), "--stop", at(0), status=2)
    assert "SST" in export("--slice", "x", status=2)


async def test_listings_and_profile():
    async with Peer() as peer:
        peers = [{"nf_type": "DCCF", "api_root": peer.url, "instance_id": instance(1)}]
        async with Simulator(["adrf"], clock="manual", clock_start=NOW, peers=peers) as sim:
            adrf = Adrf(sim)
            older = await adrf.store(record("smf"))
            newer = await adrf.store(record("amf", storeHandl={"lifetime": 5}))
            await adrf.subscribe(asking("af"))
            target = asking("amf") | {"targetNfId": instance(1)}
            await sim.client.post("/nadrf-datamanagement/v1/request-storage-sub", json=target)
            model = {"nfSetId": "s", "mlModels": [{"modelUniqueId": 7, "mlModel": "abc"}]}
            await sim.client.post("/nadrf-mlmodelmanagement/v1/mlmodel-store-records", json=model)
            await sim.clock.advance(0)

            nf = sim._rig.runtime.plugins["adrf"]

            def page(title, after=""):
                (row,) = nf.listings[title](nf, nf.ctx.store.read, after, 1)
                return row

            cursor, row = page("Records")
            assert (row["storeTransId"], row["reports"], row["due"]) == (newer, 1, at(5))
            assert page("Records", cursor)[1]["storeTransId"] == older
            retrieval = page("Retrieval subscriptions")[1]
            assert (retrieval["for"], retrieval["state"]) == ("af UE_COMM", "waiting")
            storage = page("Storage subscriptions")[1]
            assert (storage["target"], storage["state"]) == (f"DCCF {instance(1)}", "active")
            assert page("ML models")[1].items() >= {"modelUniqueId": 7, "bytes": 3}.items()
            (info,) = nf.profile()["adrfInfoList"].values()
            assert info == {"dataStorageInd": True, "mlModelStorageInd": True}
