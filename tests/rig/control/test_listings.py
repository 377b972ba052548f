import pytest

from tests.support.notes import NOTES, Notes

LISTINGS = "/nfsim/v1/listings"


def count_on(nf, db, after, limit):
    numbers = range(int(after or 0) + 1, 4)[:limit]
    return [(str(number), {"due": number * 1_000_000}) for number in numbers]


class Listed(Notes):
    listings = Notes.listings | {"Due / overdue": count_on, "Broken": lambda *_: int("x")}


pytestmark = pytest.mark.nf_sim(nf=[Listed])


async def test_a_plugins_listings_are_named(nf_sim):
    titles = ("Notes", "Due / overdue", "Broken")
    expected = [{"nf": "notes", "title": title} for title in titles]
    assert (await nf_sim.client.get(LISTINGS)).json() == {"listings": expected}


async def test_a_listing_is_paged_and_a_full_last_page_has_no_next(nf_sim):
    for name in ("d", "b+&", "a", "c"):
        await nf_sim.client.put(f"{NOTES}/notes/{name}", json={"text": "x"})
    first = await nf_sim.client.get(f"{LISTINGS}/notes/Notes", params={"limit": 2})
    assert first.json() == {"rows": [{"name": "a"}, {"name": "b+&"}], "next": "b+&"}
    last = await nf_sim.client.get(f"{LISTINGS}/notes/Notes", params={"limit": 2, "after": "b+&"})
    assert last.json() == {"rows": [{"name": "c"}, {"name": "d"}], "next": None}


async def test_a_due_time_in_microseconds_becomes_text(nf_sim):
    page = await nf_sim.client.get(f"{LISTINGS}/notes/Due%20%2F%20overdue?after=2")
    assert page.json()["rows"] == [{"due": "1970-01-01T00:00:03Z"}]


@pytest.mark.parametrize(
    ("rest", "status", "words"),
    [
        ("notes/Nope", 404, "there are notes/Notes"),
        ("udsf/Records", 404, "no listing udsf/Records"),
        ("notes/Notes?limit=0", 400, "query limit"),
        ("notes/Notes?limit=1001", 400, "query limit"),
        ("notes/Due%20%2F%20overdue?after=x", 400, "query after is not a cursor"),
    ],
)
async def test_a_bad_request_for_a_listing_names_its_cause(nf_sim, rest, status, words):
    response = await nf_sim.client.get(f"{LISTINGS}/{rest}")
    assert response.status == status
    assert words in response.json()["detail"]


@pytest.mark.logs_errors
async def test_a_broken_listing_is_not_blamed_on_the_caller(nf_sim):
    assert (await nf_sim.client.get(f"{LISTINGS}/notes/Broken")).status == 500


@pytest.mark.nf_sim(nf=["udsf", "adrf", "dcaf", "nwdaf", "nrf"])
async def test_no_cursor_breaks_a_built_in_listing(nf_sim):
    listings = (await nf_sim.client.get(LISTINGS)).json()["listings"]
    assert {"udsf", "adrf", "dcaf"} <= {listing["nf"] for listing in listings}
    for listing in listings:
        path = f"{LISTINGS}/{listing['nf']}/{listing['title'].replace(' ', '%20')}"
        assert (await nf_sim.client.get(path)).status == 200
        for after in ("x", "-1", "9" * 30, "\0", "a/b/c/d/e", "%", "[]", "²"):
            assert (await nf_sim.client.get(path, params={"after": after})).status in (200, 400)
