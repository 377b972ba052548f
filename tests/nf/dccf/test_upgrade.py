"""A store from the time when the DCCF kept the latest reports in a table of its own."""

import contextlib
import sqlite3

from nfsim import Simulator
from nfsim.nf.dccf.data_management.tables import MIGRATIONS
from tests.support.dccf import Consumer, Producer, asking, report, with_producers


def take_back_to_the_first_migration(path):
    tables = MIGRATIONS[0][MIGRATIONS[0].index("CREATE TABLE dccf_latest") :]
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(
            f"""{tables}
            INSERT INTO dccf_latest SELECT * FROM exposure_latest;
            DELETE FROM exposure_latest;
            UPDATE store_versions SET version = 1 WHERE owner = 'dccf.data_management';"""
        )


async def test_the_latest_reports_still_give_an_immediate_report(tmp_path):
    settings = with_producers("smf", db=tmp_path / "nfsim.db", ephemeral=False)
    async with Simulator(**settings) as sim:
        await Consumer(sim).subscribe(asking("smf"))
        await Producer(sim, "smf").notify(1, 2)
    take_back_to_the_first_migration(settings["db"])

    async with Simulator(**settings) as sim:
        joined = await Consumer(sim).subscribe(asking("smf", 2, ImmeRep=True))

    assert joined.answer.json()["dataSub"]["smfDataSub"]["eventNotifs"] == [report("smf", 2)]
