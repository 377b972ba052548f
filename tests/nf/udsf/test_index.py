"""A search's work follows its narrowest part. It is counted in SQLite's steps, not timed."""

import contextlib
import sqlite3

import pytest

from nfsim.nf.udsf.conditions import Version
from nfsim.nf.udsf.expressions import Alive, AllOf, AnyOf, Has, Named, Not, OfSchema
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.tables import MIGRATIONS, records
from nfsim.nf.udsf.tables.index import RECORDS
from nfsim.store import Transaction
from nfsim.store.migrations import migrate

STORAGE = "/realm/storage"
ONE, MOST = Has("supi", "=", "00007"), Has("state", "=", "on")


@pytest.fixture(scope="module")
def stores():
    with contextlib.ExitStack() as stack:
        connections = []
        for size in (500, 5_000):
            connection = sqlite3.connect(":memory:", isolation_level=None)
            connections.append(stack.enter_context(contextlib.closing(connection)))
            migrate(connection, {"udsf": MIGRATIONS}, "memory")
            tx = Transaction(connection)
            for number in range(size):
                key, schema = Key(STORAGE, str(number)), "rare" if number == 7 else "common"
                row = records.insert(tx, key, Version('"1"', 0), None, None, schema)
                RECORDS.add_tags(tx, STORAGE, row, {"supi": [f"{number:05}"], "state": ["on"]})
        yield connections


def steps(connection, term):
    counted = []
    connection.set_progress_handler(lambda: counted.append(1), 1)
    db, term = Transaction(connection), AllOf([term, Alive(0)])
    assert RECORDS.names(db, STORAGE, term) == ["7"]
    assert RECORDS.count_each_value(db, STORAGE, term, "state") == [("on", 1)]
    return len(counted)


@pytest.mark.parametrize(
    "term",
    [
        ONE,
        AllOf([ONE, MOST]),
        AllOf([MOST, ONE]),
        AllOf([MOST, Not(Has("state", "=", "off")), AnyOf([ONE, Has("supi", ">", "9")])]),
        AllOf([Has("supi", ">", "00006"), Has("supi", "<", "00008")]),
        AllOf([MOST, Named(["7"])]),
        AllOf([MOST, OfSchema("rare")]),
        AllOf([Not(OfSchema("common")), ONE]),
    ],
)
def test_ten_times_the_records_cost_a_selective_search_no_more(stores, term):
    small, large = (steps(connection, term) for connection in stores)
    assert large <= small * 1.1
