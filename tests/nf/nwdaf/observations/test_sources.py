"""Packed files, Parquet and data frames, over HTTP, from Python and in seeds."""

import bz2
import gzip
import io
import lzma
import sys
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from nfsim import NfsimError, Simulator
from nfsim.nf.nwdaf.observations import compression
from tests.support.nwdaf_input import AMF, OBSERVATIONS, START, slice_csv, stored, visible

pytestmark = pytest.mark.nf_sim(nf=["nwdaf"], clock_start=START)

SLICES = f"{OBSERVATIONS}/slice-load"
PACKERS = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
NF = {"nfInstanceId": AMF, "nfType": "AMF"}
NOON, DAY = "2029-12-31T12:00:00Z", 86_400


@PACKERS
async def test_a_packed_file_is_known_by_its_content(nf_sim, tmp_path, pack):
    content = slice_csv(2_000)
    joined = pack(content[:150_000]) + pack(content[150_000:]) + bytes(4)
    (tmp_path / "slices").write_bytes(joined)
    assert await nf_sim.nwdaf.observe("slice-load", tmp_path / "slices") == 2_000
    assert (await nf_sim.client.post(SLICES, content=joined)).json() == {"count": 2_000}


@PACKERS
async def test_a_packed_file_has_limits(nf_sim, monkeypatch, pack):
    monkeypatch.setattr(compression, "MAX_BYTES", 200_000)
    monkeypatch.setattr(compression, "_MAX_STREAMS", 3)
    whole = pack(slice_csv(100))
    for body, status, reason in [
        (whole[:-5], 400, "that was cut short"),
        (whole + b"more than a mere header", 400, "is not valid"),
        (whole + pack(b"") * 3, 400, "more than 3"),
        (pack(slice_csv(2_100)), 413, "exceeds the limit of 200000"),
    ]:
        response = await nf_sim.client.post(SLICES, content=body)
        assert (response.status, reason in response.json()["detail"]) == (status, True)
    assert visible(nf_sim, "slice-load", "sst") == []


def pandas_frame():
    times = pd.to_datetime(["2029-12-31 13:00", None]).tz_localize("Europe/Berlin").as_unit("ns")
    columns = {"load": [40, np.nan], "sst": pd.array([None, 1], "Int64"), "nfSetId": [7, None]}
    return pd.DataFrame({"time": times, **columns, "status": pd.Categorical([None, "SUSPENDED"])})


def polars_frame():
    columns = {"load": [40, np.nan], "sst": [None, 1], "nfSetId": ["7", None]}
    times = [datetime(2029, 12, 31, 12), None]
    return pl.DataFrame({"time": times, **columns, "status": [None, "SUSPENDED"]}, strict=False)


def parquet(frame):
    return io.BytesIO(frame.to_parquet())


FRAMES = {
    "pandas": pandas_frame,
    "its index": lambda: pandas_frame().set_index("time"),
    "its index without a name": lambda: pandas_frame().set_index("time").rename_axis(None),
    "an index of another name": lambda: pandas_frame().rename_axis("number"),
    "its records": lambda: pandas_frame().to_dict("records"),
    "Polars": polars_frame,
    "lazy Polars": lambda: polars_frame().lazy(),
    "Arrow": lambda: pa.Table.from_pandas(pandas_frame()),
    "Parquet": lambda: parquet(pandas_frame().set_axis([3, 9])),
    "Parquet with an index": lambda: parquet(pandas_frame().set_index("time").rename_axis(None)),
}


@pytest.mark.parametrize("name", FRAMES)
async def test_a_frame_loads_with_its_gaps(nf_sim, name):
    assert await nf_sim.nwdaf.observe("nf-load", FRAMES[name](), set=NF) == 2
    assert await nf_sim.nwdaf.observations("nf-load") == [
        {"time": NOON, **NF, "load": 40, "nfSetId": "7"},
        {"time": START, **NF, "status": "SUSPENDED", "sst": 1},
    ]


@pytest.mark.parametrize("day", [date(2029, 12, 31), np.datetime64("2029-12-31T00", "ns")])
async def test_values_of_numpy_and_dates(nf_sim, day):
    row = {"sst": np.uint8(1), "load": np.float32(0.5), "sd": np.float32("nan"), "nsiId": pd.NA}
    await nf_sim.nwdaf.observe("slice-load", time=day, **row)
    expected = {"time": "2029-12-31T00:00:00Z", "sst": 1, "load": 0.5}
    assert await nf_sim.nwdaf.observations("slice-load") == [expected]


async def test_a_frame_is_refused_whole(nf_sim):
    frame = pd.DataFrame({"sst": [1] * 2_500 + [300], "load": [np.nan] + [1] * 2_500})
    with pytest.raises(NfsimError, match="row 1, column load: is required; row 2501, column sst"):
        await nf_sim.nwdaf.observe("slice-load", frame)
    assert stored(nf_sim, "slice-load") == (0, 0)


async def test_parquet_over_http(nf_sim, monkeypatch):
    body = pd.DataFrame({"sst": [1], "load": [2]}).to_parquet()
    assert (await nf_sim.client.post(SLICES, content=body)).json() == {"count": 1}
    assert "not valid Parquet" in (await nf_sim.client.post(SLICES, content=body[:-9])).text
    monkeypatch.setattr(compression, "MAX_BYTES", 10_000)
    many = pd.DataFrame({"sst": [1] * 1_000, "load": 2}).to_parquet()
    assert (len(many) < 10_000, (await nf_sim.client.post(SLICES, content=many)).status) == (
        True,
        413,
    )
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    response = await nf_sim.client.post(SLICES, content=body)
    assert (response.status, "pip install 'nfsim[parquet]'" in response.text) == (415, True)


async def test_the_options_over_http(nf_sim):
    query = {"map": {"load": "x"}, "set": {"sst": 1}, "scale": {"load": 100}, "shift": "end"}
    query |= {"timeFormat": "%d/%m/%Y", "zone": "+01:00", "skipInvalid": True}
    content = "time,x\n01/02/2020,0.5\n02/02/2020,2\n"
    tried = await nf_sim.client.post(SLICES, content=content, params=query | {"dryRun": True})
    assert tried.json()["rows"] == [{"time": START, "sst": 1, "load": 50}]
    assert stored(nf_sim, "slice-load") == (0, 0)
    loaded = (await nf_sim.client.post(SLICES, content=content, params=query)).json()
    assert (loaded["count"], loaded["skipped"], len(loaded["notes"])) == (1, 1, 1)
    assert await nf_sim.nwdaf.observations("slice-load") == tried.json()["rows"]


def test_the_options_from_blocking_code(nf_sim_sync):
    rows = [{"x": 5}, {"x": 500}]
    options = {"map": {"load": "x"}, "set": {"sst": 1}, "skip_invalid": True}
    tried = nf_sim_sync.nwdaf.observe("slice-load", rows, dry_run=True, **options)
    assert (tried, tried.skipped, tried.rows) == (1, 1, [{"time": START, "sst": 1, "load": 5}])
    assert nf_sim_sync.nwdaf.observations("slice-load") == []
    with pytest.raises(TypeError, match="did you mean skip_invalid"):
        nf_sim_sync.nwdaf.observe("slice-load", rows, skipinvalid=True)


async def test_the_options_in_a_seed(tmp_path):
    (tmp_path / "a.csv.xz").write_bytes(lzma.compress(b"When,Cell,PRB\n2019-01-01,17,0.25\n"))
    (tmp_path / "nfsim.yaml").write_text(
        f"""
        nwdaf:
          seed:
            cell:
              file: {tmp_path / "a.csv.xz"}
              map: {{time: When, cellId: Cell, prbUsage: PRB}}
              set: {{mcc: 001, mnc: 01, tac: 1000}}
              scale: {{prbUsage: 100}}
              decimal: cellId
              shift: end
        """
    )
    clock = {"clock": "manual", "clock_start": START}
    async with Simulator(["nwdaf"], config=tmp_path / "nfsim.yaml", **clock) as sim:
        (row,) = await sim.nwdaf.observations("cell")
    assert row.pop("time") == START
    assert row == {"mcc": "001", "mnc": "01", "tac": "1000", "cellId": "000000011", "prbUsage": 25}
    with pytest.raises(NfsimError, match=r"nwdaf.seed.cell: there is no option 'mpa'"):
        await Simulator(["nwdaf"], nwdaf={"seed": {"cell": {"file": "x", "mpa": {}}}}).start()


async def test_the_retention_of_rows_loaded_ahead_counts_from_the_last_of_them(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", time=datetime(2030, 2, 10, tzinfo=UTC), sst=1, load=1)
    await nf_sim.clock.advance(70 * DAY - 1)
    assert stored(nf_sim, "slice-load") == (1, 1)
    await nf_sim.clock.advance(1)
    assert stored(nf_sim, "slice-load") == (0, 0)
