"""The SQL that is generated for a kind is a migration, so it must not change."""

import pytest

from nfsim.analytics import Column, Kind
from nfsim.nf.nwdaf.migrations import RELEASED, RELEASED_KINDS
from nfsim.nf.nwdaf.observations.schema import create_table, service_of
from tests.support.nwdaf_input import KINDS


@pytest.mark.parametrize("name", RELEASED_KINDS)
def test_a_released_kind_still_declares_the_table_that_was_released(name):
    assert set(create_table(KINDS[name]).splitlines()) <= set(RELEASED[0].splitlines())


def test_an_added_column_leaves_the_earlier_migrations_as_they_were():
    def migrations(*added):
        return service_of(Kind("my-kind", required=["supi"], added=added)).migrations

    more = migrations(Column.text("note"), "cellId")
    assert (migrations(), migrations(Column.text("note"))) == (more[:1], more[:2])
    assert len(more) == 3
