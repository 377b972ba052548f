import pytest

from nfsim import NfsimError, Simulator
from nfsim.plugin import Plugin, read_store

TABLE = "CREATE TABLE steps (name TEXT NOT NULL)"


def step(name):
    return lambda tx: tx.execute("INSERT INTO steps VALUES (?)", (name,))


class Steps(Plugin):
    name = "steps"
    nf_type = "CUSTOM"
    migrations = (TABLE,)

    def __init__(self, ctx):
        super().__init__(ctx)
        ctx.at_start(step("first"))
        ctx.at_start(step("second"))

    def seed(self, tx):
        step("seed")(tx)

    async def start(self):
        await self.ctx.store.write(step("start"))

    def handle(self):
        return [name for (name,) in self.ctx.store.read.all("SELECT name FROM steps")]


EACH_START = ["first", "second", "start"]


async def test_at_start_runs_in_order_between_seeding_and_start_on_every_start(tmp_path):
    async with Simulator([Steps], db=tmp_path / "db") as sim:
        assert sim.steps == ["seed", *EACH_START]
    async with Simulator([Steps], db=tmp_path / "db") as sim:
        assert sim.steps == ["seed", *EACH_START * 2]
        await sim.snapshots.save("saved")
        await sim.reset()
        assert sim.steps == ["seed", *EACH_START]
        await sim.snapshots.restore("saved")
        assert sim.steps == ["seed", *EACH_START * 3]


async def test_a_step_that_fails_stops_the_start_and_leaves_nothing_written(tmp_path):
    class Failing(Steps):
        def __init__(self, ctx):
            super().__init__(ctx)
            ctx.at_start(lambda tx: 1 / 0)

    with pytest.raises(NfsimError, match="steps failed to start: ZeroDivisionError"):
        await Simulator([Failing], db=tmp_path / "db").start()
    with read_store(tmp_path / "db", {"steps": [TABLE]}) as db:
        assert db.all("SELECT name FROM steps") == []
