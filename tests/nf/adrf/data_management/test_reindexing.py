"""Records in a store of format 1 are found by today's rule for DNNs, as new ones are.

format-1-dnns.db.gz holds `RECORDS`, as 8ecbe96 stored them. Never write it again.
"""

import gzip
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from nfsim import Simulator
from nfsim.cli import main
from tests.support.adrf import NOW, Adrf, asking, at, record, reports_in, supi

FULL = "internet.mnc001.mcc001.gprs"


def traffic(number, dnn):
    """A report that names its DNN but not its UE, which it inherits from the subscription."""
    comms = [{"commDur": number, "ts": at(-60), "trafChar": {"dnn": dnn, "ulVol": 1}}]
    return {"event": "UE_COMMUNICATION", "timeStampGen": at(number - 60), "ueComms": comms}


def events(*filters):
    """A subscription with an event for each pair of UE and DNN. None is no filter."""
    entries = [
        {"event": "UE_COMMUNICATION", "tgtUe": {"supis": [supi(ue)]} if ue else {"anyUe": True}}
        | ({"dnns": [dnn]} if dnn else {})
        for ue, dnn in filters
    ]
    return {"eventSubscriptions": entries}


def stored_with(number, dnn, *filters):
    tag = {"dataSetId": "all"}
    return record("nwdaf", traffic(number, dnn), asked=events(*filters), dataSetTag=tag)


RECORDS = [
    stored_with(1, FULL, (1, "internet"), (2, "ims")),
    stored_with(2, "Internet", (1, FULL), (2, "ims")),
    stored_with(3, FULL, (1, "internet"), (2, None)),
    stored_with(4, "ims", (1, FULL), (2, "ims")),
    record("nwdaf", traffic(5, FULL), shape="v17", dataSetTag={"dataSetId": "all"}),
]


def numbers(*messages):
    return [report["ueComms"][0]["commDur"] for report in reports_in(*filter(None, messages))]


@pytest.fixture
def released(tmp_path):
    stored = Path(__file__).with_name("format-1-dnns.db.gz").read_bytes()
    (tmp_path / "released.db").write_bytes(gzip.decompress(stored))
    return tmp_path / "released.db"


@pytest.fixture(params=["released", "new"])
async def adrf(request, released):
    db = released.with_name(f"{request.param}.db")
    async with Simulator(["adrf"], db=db, clock="manual", clock_start=NOW) as sim:
        for each in RECORDS if request.param == "new" else ():
            await Adrf(sim).store(each)
        yield Adrf(sim)


@pytest.mark.parametrize(
    ("ue", "dnn", "expected"),
    [
        (1, None, [1, 2, 3]),
        (2, None, [3, 4]),
        (None, "internet", [1, 2, 3, 5]),
        (None, FULL, [1, 2, 3, 5]),
        (None, "internet.mnc002.mcc001.gprs", [2]),
    ],
)
async def test_a_report_belongs_to_the_events_whose_dnn_it_matches(adrf, ue, dnn, expected):
    assert numbers(await adrf.search("nwdaf", events((ue, dnn)))) == expected

    await adrf.remove(asking("nwdaf", events((ue, dnn)), "Spec"))
    shared = [3] if ue else []  # it may be either UE's
    kept = [number for number in range(1, 6) if number not in expected or number in shared]
    assert numbers(await adrf.get(data_set_id="all")) == kept


def test_the_export_reads_a_released_store_as_it_is(released):
    before = released.read_bytes()

    result = CliRunner().invoke(main, ["export", "adrf", "--db", released, "--dnn", "internet"])

    reports = [json.loads(line)["report"] for line in result.stdout.splitlines()]
    assert [report["ueComms"][0]["commDur"] for report in reports] == [1, 2, 3, 5]
    assert released.read_bytes() == before
