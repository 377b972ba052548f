"""A search's work follows its narrowest part. It is counted in SQLite's steps, not timed."""

import contextlib
import random
import sqlite3

import pytest

from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.expressions import AllOf, AnyOf, Comparison, IdIn, Not, Unexpired, UsesSchema
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.migrations import RELEASED
from nfsim.store import Transaction
from nfsim.store.migrations import migrate

STORAGE = "/realm/storage"
ONE, MOST = Comparison("supi", "=", "00007"), Comparison("state", "=", "on")


@pytest.fixture(scope="module")
def stores():
    with contextlib.ExitStack() as stack:
        connections = []
        for size in (500, 5_000):
            connection = sqlite3.connect(":memory:", isolation_level=None)
            connections.append(stack.enter_context(contextlib.closing(connection)))
            migrate(connection, {"udsf": RELEASED}, "memory")
            connection.execute("ALTER TABLE udsf_records ADD COLUMN deleted DEFAULT 0")
            tx = Transaction(connection)
            for number in range(size):
                key, schema = Key(STORAGE, str(number)), "rare" if number == 7 else "common"
                row = records.insert(tx, key, Version('"1"', 0), None, None, schema)
                RECORDS.add_tags(tx, STORAGE, row, {"supi": [f"{number:05}"], "state": ["on"]})
        yield connections


def steps(connection, where):
    counted = []
    connection.set_progress_handler(lambda: counted.append(1), 1)
    db, where = Transaction(connection), AllOf([where, Unexpired(0)])
    assert RECORDS.names(db, STORAGE, where) == ["7"]
    assert list(RECORDS.count_each_value(db, STORAGE, where, "state")) == [("on", 1)]
    return len(counted)


@pytest.mark.parametrize(
    "where",
    [
        ONE,
        AllOf([ONE, MOST]),
        AllOf([MOST, ONE]),
        AllOf(
            [MOST, Not(Comparison("state", "=", "off")), AnyOf([ONE, Comparison("supi", ">", "9")])]
        ),
        AllOf([Comparison("supi", ">", "00006"), Comparison("supi", "<", "00008")]),
        AllOf([MOST, IdIn(["7"])]),
        AllOf([MOST, UsesSchema("rare")]),
        AllOf([Not(UsesSchema("common")), ONE]),
    ],
)
def test_ten_times_the_records_cost_a_selective_search_no_more(stores, where):
    small, large = (steps(connection, where) for connection in stores)
    assert large <= small * 1.1


def random_filter(dice, units):
    """A filter with that many comparisons, and the numbers of the 500 records that match it."""
    everything = set(range(500))
    if units == 1:
        number, operator = dice.randrange(500), dice.choice("=<>")
        matches = {"=": [number], "<": range(number), ">": range(number + 1, 500)}[operator]
        where, matches = Comparison("supi", operator, f"{number:05}"), set(matches)
    else:
        first = dice.randrange(1, units)
        (a, in_a), (b, in_b) = random_filter(dice, first), random_filter(dice, units - first)
        where, matches = dice.choice([(AllOf([a, b]), in_a & in_b), (AnyOf([a, b]), in_a | in_b)])
    return (Not(where), everything - matches) if dice.random() < 0.2 else (where, matches)


@pytest.mark.parametrize("seed", range(20))
def test_a_wide_filter_finds_what_set_algebra_does(stores, seed):
    where, matches = random_filter(random.Random(seed), 60)
    stores[0].set_progress_handler(None, 0)
    db = Transaction(stores[0])

    assert RECORDS.names(db, STORAGE, where) == sorted(map(str, matches))
    assert RECORDS.count_values(db, STORAGE, where, "state", unique=False) == len(matches)


def test_a_wide_filter_is_tested_in_short_statements(stores):
    where = AllOf([Not(Comparison("supi", "=", f"{number:05}")) for number in range(499)])
    statements = []
    stores[0].set_progress_handler(None, 0)
    stores[0].set_trace_callback(statements.append)

    assert RECORDS.names(Transaction(stores[0]), STORAGE, where) == ["499"]

    stores[0].set_trace_callback(None)
    subqueries = [statement.count("EXISTS") for statement in statements]
    assert (sum(subqueries), max(subqueries)) == (499, 8)


def test_a_thousand_unique_keys_are_looked_up_in_a_few_statements(stores):
    others = [(f"tag {number}", "00009") for number in range(996)]
    pairs = [("supi", "00009"), *others, ("supi", "00007"), ("supi", "00003"), ("supi", "00004")]
    statements = []
    stores[0].set_trace_callback(statements.append)

    found = list(records.holders(Transaction(stores[0]), Key(STORAGE, "3"), "common", pairs, 0))

    stores[0].set_trace_callback(None)
    # Record 7 has another schema, and record 3 is the one that asks.
    assert (found, len(statements)) == (["9", *[None] * 998, "4"], 4)
