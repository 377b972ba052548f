"""Windows, filters, a UE's place at a time, and what reads cost."""

import contextlib
import hashlib
import sqlite3

import pytest

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.migrations import RELEASED
from nfsim.nf.nwdaf.observations import reading, tables
from nfsim.nf.nwdaf.observations.reading import locations_at
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.store import Transaction
from tests.support.nwdaf_input import AMF, KINDS, T0

STAFF, GUESTS = "0000000a-001-01-01", "0000000a-001-01-0102"
AREA = {"mcc": "001", "mnc": "01", "tac": "0001"}


@pytest.fixture
def connection():
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(RELEASED[0])
        connection.executescript(reading.STATUS_INDEX)
        yield connection


@pytest.fixture
def db(connection):
    return Transaction(connection)


def by_name(function):
    return lambda db, kind, *args, **filters: function(db, KINDS[kind], *args, **filters)


select, exists, latest = map(by_name, (reading.select, reading.exists, reading.latest))


def at(seconds):
    return T0 + seconds * SECOND


def add(db, name, *rows, publish=True):
    """Each row is a pair of seconds from T0 and columns."""
    kind = KINDS[name]
    timed = [{"time": T0 // SECOND + seconds, **row} for seconds, row in rows]
    batch = tables.open_batch(db, kind, "upload")
    tables.insert(db, kind, batch, RowReader(kind, T0).from_mappings(timed))
    if publish:
        tables.publish(db, batch, T0)


def place(supi, cell, group=None):
    return {"supi": supi, "cellId": cell, "groupId": group, **AREA}


def test_the_schema_changes_only_through_a_new_migration():
    schema = RELEASED[0].partition("\nCREATE TABLE nwdaf_upstreams")[0]
    assert hashlib.sha256(schema.encode()).hexdigest()[:16] == "219630295a2995e0"


def test_a_window_includes_its_start_and_excludes_its_stop(db):
    add(db, "slice-load", *((t, {"sst": 1, "load": t}) for t in (30, 9, 10, 20)))
    assert select(db, "slice-load", "load", at(10), at(30)) == [(10,), (20,)]
    assert exists(db, "slice-load", at(30), at(31))
    assert not exists(db, "slice-load", at(21), at(30))
    assert latest(db, "slice-load", "load", at(30)) == (20,)
    assert latest(db, "slice-load", "load", at(9)) is None


def test_filters(db):
    slices = [(1, None), (1, "00000a"), (2, "00000a")]
    add(db, "slice-load", *((0, {"sst": t, "sd": d, "load": n}) for n, (t, d) in enumerate(slices)))

    def loads(**filters):
        return [load for (load,) in select(db, "slice-load", "load", None, None, **filters)]

    assert loads(sst=1) == [0, 1]
    assert loads(sst=1, sd=None) == [0]
    assert loads(sd="00000A") == loads(sd=["00000A"]) == [1, 2]
    assert loads(sst=range(2, 50_000)) == [2]
    assert loads(sst=[]) == loads(nsiId="' OR 1 --") == []


@pytest.mark.parametrize("locations_first", [True, False])
@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        ("ue-event", {"event": "WAKEUP"}),
        ("ue-traffic", {"duration": 1}),
        ("service-experience", {"appId": "a", "mos": 3}),
    ],
)
def test_a_row_takes_cell_and_groups_from_the_latest_location(db, kind, columns, locations_first):
    moves = [(20, place("a", "2", GUESTS)), (10, place("a", "1", STAFF)), (0, place("b", "9"))]
    loads = [("ue-location", *moves), (kind, *((t, {"supi": "a", **columns}) for t in (9, 19, 20)))]
    for load in loads if locations_first else reversed(loads):
        add(db, *load)
    add(db, "ue-location", (15, place("a", "7")), publish=False)
    assert select(db, kind, "cellId, groupId", None, None) == [
        (None, None),
        ("000000001", STAFF),
        ("000000002", GUESTS),
    ]
    assert select(db, kind, "time", None, None, groupId=STAFF.upper()) == [(at(19),)]


def test_a_ue_may_be_in_several_groups(db):
    add(db, "ue-location", (0, place("a", "1", [STAFF, GUESTS])), (0, place("b", "1", GUESTS)))
    assert select(db, "ue-location", "supi", None, None, groupId=STAFF) == [("a",)]
    assert select(db, "ue-location", "supi", None, None, groupId=[STAFF, GUESTS]) == [
        ("a",),
        ("b",),
    ]


def test_locations_at_a_time(db):
    add(db, "ue-location", (0, place("b", "1")), (5, place("b", "2")), (6, place("c", "3")))
    add(db, "ue-location", (5, place("b", "4")), (1, place("a", "5")))
    add(db, "ue-location", (2, place("a", "6")), (2, place("d", "6")), publish=False)
    assert list(locations_at(db, "supi, cellId", at(5))) == [("a", "000000005"), ("b", "000000004")]
    assert list(locations_at(db, "cellId", at(4), ["b", "x"])) == [("000000001",)]


HOUR = (at(0), at(3_600))
READS = {
    "a kind": lambda db: select(db, "nf-load", "load", *HOUR),
    "any row": lambda db: exists(db, "nf-load", *HOUR),
    "an NF": lambda db: select(db, "nf-load", "load", *HOUR, nfInstanceId=[AMF]),
    "an NF type": lambda db: select(db, "nf-load", "load", *HOUR, nfType="AMF"),
    "an NF's latest": lambda db: latest(db, "nf-load", "load", HOUR[1], nfInstanceId=AMF),
    "a slice": lambda db: select(db, "slice-load", "load", *HOUR, sst=1, sd=None),
    "a UE": lambda db: select(db, "ue-event", "event, cellId", *HOUR, supi="a"),
    "a group": lambda db: select(db, "ue-event", "event", *HOUR, groupId=STAFF),
    "a cell's UEs": lambda db: select(db, "ue-event", "event", *HOUR, cellId="000000001"),
    "a cell where a UE never was": lambda db: (
        not exists(db, "ue-location", None, HOUR[0], supi="a", cellId="000000002", **AREA)
    ),
    "a status that never comes": lambda db: not list(reading.statuses_at(db, "status", HOUR[0])),
    "all places": lambda db: list(locations_at(db, "cellId", HOUR[0])),
    "some places": lambda db: list(locations_at(db, "cellId", HOUR[0], ["a"])),
}


@pytest.mark.parametrize("what", READS)
def test_reading_an_hour_takes_no_more_steps_as_the_tables_grow(connection, db, what):
    def fill(times):
        for kind, row in {
            "nf-load": {"nfInstanceId": AMF, "nfType": "AMF"},
            "slice-load": {"sst": 1, "load": 1},
            "ue-location": place("a", "1", STAFF),
            "ue-event": {"supi": "a", "event": "WAKEUP"},
        }.items():
            add(db, kind, *((time, row) for time in times))

    def steps():
        counted = []
        connection.set_progress_handler(lambda: counted.append(1), 1)
        assert READS[what](db)
        return len(counted)

    fill(range(-600, 4_200, 600))
    before = steps()
    fill([*range(-1_000, -700), *range(5_000, 5_300)])
    assert steps() <= before + 10
