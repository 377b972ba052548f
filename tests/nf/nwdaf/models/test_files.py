"""What model provision and the charts serve when the forecaster is an own one."""

import io
import json
import zipfile

import pytest

from nfsim import Simulator
from nfsim.analytics import Analytic
from nfsim.nf.nwdaf.forecast import Model
from nfsim.plugin import SECOND
from tests.support.nwdaf import HOUR, NOW, SETTINGS, past, row
from tests.support.nwdaf_data import MODELS, period


class Level:
    def fit(self, times, values):
        self.level = values.mean()

    def forecast(self, times, values, start, stop):
        return self.level + 1


class Offering(Level):
    def model_file(self):
        return b"\xff level %d" % self.level


async def provision(sim, event="SLICE_LOAD_LEVEL", loads=(30,)):
    rows = [row(t, sst=n, load=load) for t in past(days=1) for n, load in enumerate(loads)]
    await sim.nwdaf.observe("slice-load", rows)
    asked = {"mLEvent": event, "mLEventFilter": {"anySlice": True}}
    body = {"mLEventSubscs": [asked], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    return await sim.client.post(MODELS, json=body)


async def download(nwdaf, **asked):
    async with Simulator(**SETTINGS, nwdaf=nwdaf) as sim:
        (report,) = (await provision(sim, **asked)).json()["mLEventNotifs"]
        return report, await sim.client.get(report["mLFileAddr"]["mLModelUrl"])


async def test_the_file_of_a_class_is_served_as_it_is():
    report, file = await download({"forecaster": Offering})
    assert (file.headers["content-type"], file.body) == (
        "application/octet-stream",
        b"\xff level 30",
    )
    assert "validityPeriod" not in report


async def test_a_function_offers_one_file_for_all_series(tmp_path):
    def forecast(times, values, start, stop):
        return 1

    forecast.model_file = tmp_path / "model.onnx"
    forecast.model_file.write_bytes(b"\x08\x01")
    assert (await download({"forecaster": forecast}, loads=(30, 40)))[1].body == b"\x08\x01"


async def test_different_files_come_in_an_archive():
    _, file = await download({"forecaster": Offering}, loads=(30, 40, 30))
    assert file.headers["content-type"] == "application/zip"
    with zipfile.ZipFile(io.BytesIO(file.body)) as archive:
        index = json.loads(archive.read("index.json"))
        found = {each["of"]["snssai"]["sst"]: archive.read(each["file"]) for each in index}
    assert found == {0: b"\xff level 30", 1: b"\xff level 40", 2: b"\xff level 30"}


async def test_without_a_file_the_model_holds_its_prediction_for_the_period():
    report, file = await download({"forecaster": Level})
    assert (file.json()["format"], report["validityPeriod"]) == ("nfsim-model-1", period(0, HOUR))
    start = int(NOW.timestamp()) * SECOND
    model = Model.load(file.json()["series"][0]["forecast"])
    assert model.predict(start, start + HOUR * SECOND) == (31, 100)


async def test_an_analytic_may_train_bytes():
    own = Analytic(
        event="OWN", attribute="owns", kinds=[], compute=lambda _: [], train=lambda _: b"\0own"
    )
    assert (await download({"analytics": [own]}, event="OWN"))[1].body == b"\0own"


@pytest.mark.parametrize("offered", [7, b"", "no-such-file.onnx"])
async def test_a_faulty_file_means_no_model(watch, offered):
    faulty = type("Faulty", (Level,), {"model_file": offered})
    async with Simulator(**SETTINGS, nwdaf={"forecaster": faulty}) as sim:
        assert (await provision(sim)).cause == "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS"
    assert watch.errors.pop().startswith("the forecaster Faulty")


async def test_the_charts_use_it():
    async with Simulator(**SETTINGS, nwdaf={"forecaster": Level}) as sim:
        await sim.nwdaf.observe("slice-load", [row(t, sst=1, load=30) for t in past(days=1)])
        query = {"kind": "slice-load", "key": "1", "metric": "load", "ahead": 2}
        chart = (await sim.client.get("/nfsim/v1/nwdaf/series", params=query)).json()
    assert [(each["mean"], each["confidence"]) for each in chart["forecast"]] == [(31, 100)] * 2
