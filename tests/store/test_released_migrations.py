"""A released migration never changes: stores that have had it would not get the change.

If this test fails, restore the migration and append another.
"""

import hashlib
import importlib.metadata
import re

import pytest

from nfsim.core.base import tables
from nfsim.core.plugins.plugin import migrations_of

# For each owner of tables, the digests of its released migrations in order. A service is an owner
# of its own, named "plugin.service".
RELEASED = {
    "core": ["9228e3ddb6876aa497751832d849c62e98c62d770a223a703a3b9a0c031536a3"],
    "adrf": ["ceb97bf2e4ea2bc1197234603868d8187ce075de427c3135078c3cd953673cc0"],
    "dcaf": ["c90a67ef5e6263e5db1ed9fb49523ad69c49e2cd6f092ddc515b9e60085933c1"],
    "nrf": ["58f1068c2687db21efbc52a4e0c2be2329bb81c7cefbf45b71db14e3cb4b8860"],
    "nwdaf": ["d540cfc8135559022f390c394021eb4a14f1ae77469979c891383550ca061c85"],
    "udsf": ["e64ab93f66eec189fea22c0141ac1660e4f128d876cc8355a02865f92ad90850"],
}

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|--.*|\w+|\S""")


def digest(script):
    """White space between tokens does not count. Within a string or a comment it does."""
    return hashlib.sha256("\n".join(_TOKEN.findall(script)).encode()).hexdigest()


def built_in_migrations():
    migrations = {"core": tables.MIGRATIONS}
    for entry in importlib.metadata.distribution("nfsim").entry_points.select(group="nfsim.nf"):
        migrations |= migrations_of(entry.load())
    return migrations


@pytest.mark.parametrize("owner", RELEASED)
def test_released_migrations_are_unchanged(owner):
    first = built_in_migrations()[owner][: len(RELEASED[owner])]
    assert [digest(script) for script in first] == RELEASED[owner]


def test_only_the_layout_of_a_migration_may_change():
    script = "CREATE TABLE t (a TEXT DEFAULT 'x y', -- note\n b)"

    assert digest(script.replace("(", "(\n    ")) == digest(script)
    for old, new in (("TEXT", "BLOB"), ("a TEXT", "aTEXT"), ("x y", "x  y"), ("\n", " ")):
        assert digest(script.replace(old, new)) != digest(script)
