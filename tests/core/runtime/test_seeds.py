import pytest

from nfsim import Simulator
from tests.support.notes import NOTES, Notes

A, B = {"a": {"text": "1"}}, {"b": {"text": "2"}}


async def warnings_of_a_start(caplog, db, nf, **settings):
    caplog.clear()
    async with Simulator([nf], db=db, **settings):
        return [message for message in caplog.messages if ".seed" in message]


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [(A | B, B | A, False), ({}, {}, False), (A, B, True), ({}, A, True), (A, {}, True)],
)
async def test_an_edited_seed_gets_a_warning_at_each_start(tmp_path, caplog, first, second, warns):
    db = tmp_path / "db"
    assert await warnings_of_a_start(caplog, db, Notes, notes={"seed": first}) == []
    for _ in range(2):
        found = await warnings_of_a_start(caplog, db, Notes, notes={"seed": second})
        assert [text.startswith("notes.seed has changed") for text in found] == [True] * warns


async def test_a_reset_loads_the_edited_seed(tmp_path, caplog):
    db = tmp_path / "db"
    await warnings_of_a_start(caplog, db, Notes, notes={"seed": A})
    async with Simulator([Notes], db=db, notes={"seed": B}) as sim:
        await sim.reset()
        assert (await sim.client.get(f"{NOTES}/notes/b")).ok
    assert await warnings_of_a_start(caplog, db, Notes, notes={"seed": B}) == []


async def test_an_edited_file_is_an_edited_seed(tmp_path, caplog):
    file, found = tmp_path / "load.csv", []
    for load in (1, 1, 2):
        file.write_text(f"time,sst,load\n2020-01-01T00:00:00Z,1,{load}\n")
        settings = {"seed": {"slice-load": file}}
        found.append(await warnings_of_a_start(caplog, tmp_path / "db", "nwdaf", nwdaf=settings))
    assert [len(each) for each in found] == [0, 0, 1]
