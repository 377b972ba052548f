"""What the control API keeps and lists is bounded, and long lists are encoded off the loop."""

import fnmatch
import itertools
import threading

import pytest

from nfsim import Problem
from nfsim.rig import render
from nfsim.rig.control.arrays import array_response
from nfsim.rig.paths import matches_pattern
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes], control={"script_bytes": 10_000})

ROOT = "/nfsim/v1"


@pytest.fixture
def rendered(monkeypatch):
    """The thread on which each body is rendered."""
    threads, text_or_base64 = [], render.text_or_base64

    def noting(body):
        threads.append(threading.current_thread())
        return text_or_base64(body)

    monkeypatch.setattr(render, "text_or_base64", noting)
    monkeypatch.setattr("nfsim.rig.journal.har.text_or_base64", noting)
    return threads


@pytest.mark.parametrize(("count", "streamed"), [(0, False), (2, False), (9, True)])
async def test_a_sink_is_listed_whole_and_off_the_loop(nf_sim, rendered, count, streamed):
    bodies = [{"n": n, "x": "x" * 200_000} for n in range(count)]
    for body in bodies:
        await nf_sim.client.post(f"{ROOT}/sinks/a", json=body)

    response = await nf_sim.client.get(f"{ROOT}/sinks/a")

    assert [each["json"] for each in response.json()["requests"]] == bodies
    assert ("content-length" not in response.headers) == streamed
    assert threading.current_thread() not in rendered


@pytest.mark.parametrize("path", ["journal", "journal/har", "journal/1"])
async def test_the_journal_is_rendered_off_the_loop(nf_sim, rendered, path):
    for _ in range(8):
        await nf_sim.client.put(f"{NOTES}/notes/a", json={"text": "x" * 200_000})

    document = (await nf_sim.client.get(f"{ROOT}/{path}")).json()

    entries = document.get("log", document).get("entries", [document])
    assert len(entries) == (1 if path == "journal/1" else 8)
    assert rendered
    assert threading.current_thread() not in rendered


async def test_a_list_is_rendered_only_as_it_is_sent(rendered):
    items = ({"body": render.text_or_base64(b"x" * 600_000)} for _ in range(10))

    response = await array_response({"items": []}, items)

    assert len(rendered) == 2
    await response.stream.aclose()


async def test_fault_rules_have_a_limit_of_bytes_together(nf_sim):
    first, _ = (nf_sim.faults.add("respond", status=200, json=["x" * 4_000]) for _ in range(2))

    with pytest.raises(Problem, match=r"control\.script_bytes"):
        nf_sim.faults.add("respond", status=200, text="x" * 4_000)

    assert first.document()["json"] == ["x" * 4_000]
    nf_sim.faults.remove(first)
    nf_sim.faults.add("respond", status=200, text="x" * 4_000)


async def test_behaviours_have_a_limit_of_bytes_together(nf_sim):
    for name in "abb":  # a behaviour that is replaced does not count
        nf_sim.sink(name).respond(200, json=["x" * 4_000])

    with pytest.raises(Problem, match=r"control\.script_bytes"):
        nf_sim.sink("c").respond(200, text="x" * 4_000)

    nf_sim.sink("a").recover()
    nf_sim.sink("c").respond(200, text="x" * 4_000)
    sinks = (await nf_sim.client.get(f"{ROOT}/sinks")).json()["sinks"]
    assert sinks[1]["behaviour"] == {"action": "respond", "status": 200, "json": ["x" * 4_000]}


@pytest.mark.parametrize("pattern", ["*" * 101, "?" * 301, "a" * 32_769], ids=len)
async def test_a_path_pattern_has_limits(nf_sim, pattern):
    with pytest.raises(Problem, match="/path has more than"):
        nf_sim.faults.add("drop", path=pattern)
    with pytest.raises(Problem, match="path has more than"):
        nf_sim.journal.entries(path=pattern)


@pytest.mark.parametrize("name", ["scope", "consumerType"])
async def test_the_claims_of_a_token_have_a_limit(nf_sim, name):
    response = await nf_sim.client.post(f"{ROOT}/token", json={"nf": "notes", name: "a" * 100_001})

    assert (response.status, response.json()["invalidParams"][0]["param"]) == (400, f"/{name}")


def test_a_pattern_matches_as_in_the_shell():
    def words(letters):
        return ["".join(w) for n in range(6) for w in itertools.product(letters, repeat=n)]

    for path, pattern in itertools.product(words("ab"), [*words("ab*"), "?b", "[ab]*"]):
        assert matches_pattern(path, pattern) == fnmatch.fnmatchcase(path, pattern), pattern
