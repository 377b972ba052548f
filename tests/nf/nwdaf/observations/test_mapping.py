"""Foreign files, read with a mapping and without a server."""

import io
from datetime import UTC, datetime

import pytest

from nfsim import NfsimError
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.observations.export import as_objects
from nfsim.nf.nwdaf.observations.mapping import FileMapping
from nfsim.nf.nwdaf.observations.sources import read_rows
from tests.support.nwdaf_input import KINDS, START, T0

UE = "imsi-001010000000001"
CELL = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000000001"}


def read(kind, content, **options):
    source = io.BytesIO(content.encode()) if isinstance(content, str) else content
    rows, report = read_rows(KINDS[kind], source, FileMapping.of(**options), T0)
    return as_objects(KINDS[kind], rows), report


def column(name, kind, content, **options):
    return [row.get(name) for row in read(kind, content, **options)[0]]


def times(*written, **options):
    content = "time;sst;load\n" + "".join(f"{time};1;1\n" for time in written)
    return column("time", "slice-load", content, **options)


def test_a_trace_of_a_phone():
    content = (
        "\ufeffTimestamp,Speed,CellID,LACHEX,RAWCELLID,PING\n"
        "2019.12.16_13.40.04,0,11,9CBA,11119115,-\n"
    )
    rows, report = read(
        "ue-location",
        content,
        map={"cellId": "RAWCELLID", "tac": "lachex"},
        set={"supi": UE, "mcc": "272", "mnc": "05"},
        decimal="cellId",
        time_format="%Y.%m.%d_%H.%M.%S",
    )
    place = {"mcc": "272", "mnc": "05", "tac": "9cba", "cellId": "000a9aa0b"}
    assert rows == [{"time": "2019-12-16T13:40:04Z", "supi": UE, **place}]
    assert report.notes() == ["passed over the columns 'Speed', 'CellID', 'PING'"]


def test_a_mapped_column_is_not_also_read_under_its_own_name_unless_it_is_required():
    content = "cpu,disk,cellId\n1,2,1a\n"
    mapping = {"memory": "cpu", "gnbId": "cellId"}
    place = {name: value for name, value in CELL.items() if name != "cellId"}
    ((row,), _) = read("cell", content, map=mapping, set=place)
    expected = {"cellId": "00000001a", "gnbId": "00001a", "memory": 1, "disk": 2}
    assert row == {"time": START, **place, **expected}


def test_a_value_that_is_set_wins_over_the_file():
    assert column("sst", "slice-load", "sst,load\nx,5\n", set={"SST": "2"}) == [2]


def test_a_date_and_a_time_of_day_are_joined():
    content = "Day;Hour;load\n31.01.2030;12:30;5\n"
    found = column("time", "slice-load", content, map={"time": "Day+Hour"}, set={"sst": 1})
    assert found == ["2030-01-31T12:30:00Z"]


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_file_without_a_header(delimiter):
    content = "\n7,1,39\n8,1,40\n".replace(",", delimiter)
    assert column("load", "slice-load", content, header="#square,sst,load") == [39, 40]


def test_an_object_may_lack_a_mapped_key_that_another_has():
    rows = [{"x": 1}, {"x": 2, "y": "n"}]
    mapping = {"load": "x", "nsiId": "y"}
    assert column("nsiId", "slice-load", rows, map=mapping, set={"sst": 1}) == [None, "n"]


@pytest.mark.parametrize(
    ("name", "written", "factor", "stored"),
    [
        ("prbUsage", "0.07", 100, 7),
        ("prbUsage", "1.000", 100, 100),  # a thousand would be too much
        ("ueThroughput", "2,5", 1_000, 2_500),
        ("flowsDropped", "2.6", 0.5, 1),
        ("ueThroughput", "-", 1_000, None),
        ("time", "90.5", 1, "1970-01-01T00:01:30.500Z"),
    ],
)
def test_scale(name, written, factor, stored):
    assert column(name, "cell", f"{name};#\n{written};\n", set=CELL, scale={name: factor}) == [
        stored
    ]


@pytest.mark.parametrize(
    ("name", "written", "stored"),
    [
        ("cellId", "26", "00000001a"),
        ("cellId", "26.0", "00000001a"),
        ("cellId", 26.0, "00000001a"),
        ("cellId", "cell0026", "00000001a"),
        ("cellId", "eutra:26", "eutra:000001a"),
        ("tac", 255, "0000ff"),
        ("gnbId", "16", "000010"),
        ("mnc", 1, "01"),
    ],
)
def test_decimal_ids(name, written, stored):
    assert column(name, "cell", [CELL | {name: written}], decimal=[name]) == [stored]


@pytest.mark.parametrize("written", [["1a"], ["a1"], ["0x10"], ["-1"], [2**36], ["n1", "s1"]])
def test_what_is_no_decimal_id(written):
    with pytest.raises(NfsimError, match=f"row {len(written)}, column cellId"):
        read("cell", [CELL | {"cellId": each} for each in written], decimal="cellId")


@pytest.mark.parametrize("gap", ["-", "NaN", "n/a", "NA", "null", "None", "#N/A", "\\N"])
def test_a_word_for_a_gap_is_one_where_the_column_cannot_hold_it(gap):
    ((row,), _) = read("ue-traffic", f"supi,duration,ulVol,appId\n{UE},1,{gap},{gap}\n")
    assert (row.get("ulVol"), row["appId"]) == (None, gap)
    with pytest.raises(NfsimError, match="column duration"):
        read("ue-traffic", f"supi,duration\n{UE},{gap}\n")


def test_the_decimal_mark_settles_three_decimals():
    content = f"supi\tduration\n{UE}\t1.250\n"
    with pytest.raises(NfsimError, match="ambiguous"):
        read("ue-traffic", content)
    assert column("duration", "ue-traffic", content, decimal_mark=".") == [1.25]


@pytest.mark.parametrize(
    ("name", "written", "stored"),
    [
        ("supi", "001010000000001", UE),
        ("supi", "IMSI_001010000000001", UE),
        ("supi", 310150123456789, "imsi-310150123456789"),
        ("supi", 1010000000001, UE),
        ("supi", "42", "42"),
        ("gpsi", "+491700000001", "msisdn-491700000001"),
    ],
)
def test_a_bare_identity_gets_its_prefix(name, written, stored):
    assert column(name, "ue-location", [{"supi": UE, **CELL, name: written}]) == [stored]


@pytest.mark.parametrize(
    ("written", "zone", "expected"),
    [
        ("2030-01-31 12:00:00", "Europe/Berlin", "2030-01-31T11:00:00Z"),
        ("31.07.2030 12:00", "Europe/Berlin", "2030-07-31T10:00:00Z"),
        ("2030-01-31", "-05:30", "2030-01-31T05:30:00Z"),
        ("2030-01-31 12:00:00Z", "Europe/Berlin", "2030-01-31T12:00:00Z"),
        ("2030-01-31 12:00 +02", "Europe/Berlin", "2030-01-31T10:00:00Z"),
        ("1893499200", "Europe/Berlin", "2030-01-01T12:00:00Z"),
    ],
)
def test_a_zone_is_for_the_times_that_have_none(written, zone, expected):
    assert times(written, zone=zone) == [expected]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("local", "utc"),
    [
        ("01:00 02:00 02:00 03:00", "23:00 00:00 01:00 02:00"),
        ("01:50 02:10 02:50 02:10 02:50 03:10", "23:50 00:10 00:50 01:10 01:50 02:10"),
        ("01:59 02:00 02:00 02:59 02:00 03:00", "23:59 00:00 00:00 00:59 01:00 02:00"),
    ],
)
def test_the_order_of_each_series_tells_the_two_passes_of_a_repeated_hour(local, utc, step):
    rows = [
        {"time": f"2030-10-27 {time}", "sst": sst, "load": 1}
        for time in local.split()[::step]
        for sst in (1, 2)
    ]
    found = [time[11:16] for time in column("time", "slice-load", rows, zone="Europe/Berlin")]
    assert found[::2] == found[1::2] == utc.split()[::step]


def test_a_time_that_the_clocks_skipped_is_invalid():
    with pytest.raises(NfsimError, match="does not exist in Europe/Berlin"):
        times("2030-03-31 02:30:00", zone="Europe/Berlin")


def test_a_format_reads_what_is_otherwise_ambiguous():
    assert times("01/02/2030 1:05 PM", time_format="%m/%d/%Y %I:%M %p") == ["2030-01-02T13:05:00Z"]


@pytest.mark.parametrize(("shift", "seconds"), [("start", [30, 0, 90]), ("end", [-60, -90, 0])])
def test_a_shift_keeps_the_distances(shift, seconds):
    found = times("10:00:30", "10:00:00", "10:01:30", time_format="%H:%M:%S", shift=shift)
    assert found == [format_time(T0 + each * 1_000_000) for each in seconds]


def test_a_refusal_has_the_first_fault_of_every_column_and_of_the_header():
    content = "time,laod,sst,sd\nnow,1,300,\n2030-01-01,1,301,1\n,,1,,9\n"
    with pytest.raises(NfsimError) as refused:
        read("slice-load", content)
    places = [part.partition(":")[0] for part in str(refused.value).split("; row ")]
    assert places == [
        "row 1, column 'laod'",
        "1, column load",
        "2, column time",
        "2, column sst",
        "3, column sd",
        "4",
    ]
    assert "'300' must be a whole number from 0 to 255 (2 rows have" in str(refused.value)


def test_reading_stops_after_very_many_invalid_rows():
    endless = iter(lambda: {"sst": 1, "load": 101}, None)
    with pytest.raises(NfsimError, match="reading stopped after 10000 invalid rows"):
        read("slice-load", endless)


@pytest.mark.parametrize(
    "content",
    [
        "sst,load\n1,1\n1,101\n300,x\n1\n1,2\n",
        '{"sst":1,"load":1}\n{"sst":1}\n{"sst":1,"lo\noops\n{"sst":1,"load":2}',
    ],
)
def test_invalid_rows_are_skipped_and_each_is_counted_once(content):
    rows, report = read("slice-load", content, skip_invalid=True)
    assert ([row["load"] for row in rows], report.skipped) == ([1, 2], 3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("sst,value\n1,2\n", {"map": {"load": "valeu"}}, r"not there \(did you mean value"),
        ([{"sst": 1, "load": 1}], {"map": {"sd": "x"}}, "column sd: is mapped to 'x'"),
        ("sst,x,x\n1,2,3\n", {"map": {"load": "x"}}, "column 'x': is given twice"),
        ("sst,load,x\n", {"set": {"sd": "000001"}, "skip_invalid": True}, "is not a column"),
        ("sst,load\n", {"zone": "UTC"}, "column time: is required"),
        ("sst,load,time\n1,1,\n", {"shift": "end"}, "row 2, column time: is required"),
        ("sst,load\n", {"decimal": "sd"}, "column sd: is to be converted, but is not there"),
        ("", {"map": {"laod": "x"}}, r"map: 'laod' is not a column of slice-load \(did you"),
        ("", {"map": {"sst": "x"}, "set": {"sst": 1}}, "sst is also mapped"),
        ("", {"set": {"sst": "300"}}, "set: sst: '300' must be"),
        ("", {"scale": {"sd": 2}}, "sd is not a number"),
        ("", {"scale": {"load": 0}}, "other than 0"),
        ("sst,load\n1,2\n", {"scale": {"load": 100}}, "'2' is 200 when scaled"),
        ("", {"decimal": "load"}, "not one of the ids"),
        ("", {"zone": "../../etc/passwd"}, "is neither a zone"),
        ("", {"time_format": "%Y %Q"}, "not one of strptime"),
        ("", {"time_format": "%H:%M"}, "need a shift"),
        ("", {"shift": "now"}, "shift"),
        ("[]", {"header": "sst,load"}, "it is for CSV"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(content, options, message):
    with pytest.raises(NfsimError, match=message):
        read("slice-load", content, **options)


def test_without_a_clock_every_row_needs_a_time():
    rows = [{"sst": 1, "load": 1, "time": datetime(2030, 1, 1, tzinfo=UTC)}, {"sst": 1, "load": 1}]
    with pytest.raises(NfsimError, match=r"^row 2, column time: is required$"):
        read_rows(KINDS["slice-load"], rows)
