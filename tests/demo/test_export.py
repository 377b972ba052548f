"""`nfsim demo --export`, and the phones' traces in it."""

import csv
import itertools
import statistics

import pytest

from nfsim.demo import phones
from nfsim.demo.settings import DAY, Phones
from tests.demo.test_demo import CAMERA, PLMN, SMALL
from tests.support.process import nfsim

END, STOP, PHONE = "2030-01-01T12:00:00Z", 1_893_499_200, "imsi-001010000000031"
KINDS = ("nf-load", "slice-load", "cell", "ue-event", "ue-location", "service-experience")


def export(tmp_path, name, *flags):
    own = f"  phones: [{{supi: {PHONE}, days: 6, interval: 30}}]\nclock_start: '{END}'\n"
    (tmp_path / "mine.yaml").write_text(SMALL + own + "clock: manual")
    return nfsim("demo", "--config", tmp_path / "mine.yaml", "--export", tmp_path / name, *flags)


@pytest.mark.nf_sim(nf=["nwdaf"], clock="manual", clock_start=END)
async def test_every_file_loads_and_a_seed_gives_the_same_ones(nf_sim, tmp_path):
    for name in ("one", "two"):
        assert export(tmp_path, name).returncode == 0
    files = {file.stem: file for file in (tmp_path / "one").iterdir()}
    user_plane = {"dn-performance", "wlan", "sm-congestion", "redundant-transmission"}
    assert files.keys() == {*KINDS, *user_plane, "ue-traffic", "ue-position", "incidents"}
    for name, file in files.items():
        assert file.read_text() == (tmp_path / "two" / file.name).read_text()
        if name != "incidents":
            assert await nf_sim.nwdaf.observe(name, file) == file.read_text().count("\n") - 1
    resources, *_ = csv.DictReader(files["cell"].read_text().splitlines())
    up, both, down = (float(resources[name]) for name in ("prbUsageUl", "prbUsage", "prbUsageDl"))
    assert up < down and (up + down) / 2 == pytest.approx(both, abs=0.1)
    assert (resources["deviceType"], float(resources["deviceSpeed"])) == ("SMART_PHONE", 4)
    score, *_ = csv.DictReader(files["service-experience"].read_text().splitlines())
    assert all(score[name] for name in ("pduSessType", "sscMode", "accessType"))
    *others, last = csv.DictReader(files["incidents"].read_text().splitlines())
    assert (last["exception"], last["supi"]) == ("SUSPICION_OF_DDOS_ATTACK", CAMERA)
    assert "2030-01-01T11:40" < last["start"] < last["end"] <= END
    assert {each["supi"] for each in others} == {PHONE}


def test_a_flag_of_the_server_and_a_folder_that_cannot_be_made_are_refused(tmp_path):
    assert "starts no server" in export(tmp_path, "one", "--port", 0).stderr
    assert "cannot write to" in export(tmp_path, "mine.yaml/one").stderr
    assert [file.name for file in tmp_path.iterdir()] == ["mine.yaml"]


@pytest.mark.parametrize("drives", [False, True])
def test_a_trace_is_as_awkward_as_a_real_one(drives):
    trace = phones.trace(Phones(PHONE, drives=drives), PHONE, PLMN, 1, STOP)
    times = [row["time"] for row in trace.locations]
    assert max(b - a for a, b in itertools.pairwise(times)) > 1.5 * DAY
    cells = [cell for cell, _ in itertools.groupby(row["cellId"] for row in trace.locations)]
    assert sum(a == b for a, b in zip(cells, cells[2:], strict=False)) > 30
    assert (len(set(cells)) > 300) == drives
    volumes = [row["dlVol"] for row in trace.flows if row.get("appId") == "generated-streaming"]
    assert statistics.mean(volumes) > 10 * statistics.median(volumes)
    assert {each.exception for each in trace.incidents} == {phones.JUMP, phones.BURST, phones.FLOOD}
