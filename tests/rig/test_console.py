import re

import pytest

from tests.support import ROOT
from tests.support.notes import NOTES, Notes

STATIC = ROOT / "nfsim/rig/console/static"
LISTINGS = "/nfsim/v1/listings"


def count_on(nf, db, after, limit):
    numbers = range(int(after or 0) + 1, 4)[:limit]
    return [(str(number), {"due": number * 1_000_000}) for number in numbers]


class Listed(Notes):
    listings = Notes.listings | {"Due / overdue": count_on, "Broken": lambda *_: int("x")}


pytestmark = pytest.mark.nf_sim(nf=[Listed])


async def test_the_page_may_load_only_from_nfsim(nf_sim):
    page = await nf_sim.client.get("/")
    assert (page.status, page.headers["content-type"]) == (200, "text/html; charset=utf-8")
    policy = dict(d.split(maxsplit=1) for d in page.headers["content-security-policy"].split(";"))
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}


async def test_every_file_is_reached_from_the_page_and_served_with_its_type(nf_sim):
    media = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    wanted = re.findall(r'"console/([\w.]+)"', (await nf_sim.client.get("/")).text)
    for name in wanted:
        response = await nf_sim.client.get(f"/console/{name}")
        assert response.body == (STATIC / name).read_bytes()
        assert response.headers["content-type"].startswith(media[name.partition(".")[2]])
        wanted += set(re.findall(r'from "\./([\w.]+)"', response.text)) - set(wanted)
    assert {*wanted, "index.html"} == {path.name for path in STATIC.iterdir()}


@pytest.mark.parametrize("name", ["none.js", "..%2Froutes.py", "%2E%2E", "..%2Fstatic%2Fmain.js"])
async def test_nothing_else_is_served(nf_sim, name):
    assert (await nf_sim.client.get(f"/console/{name}")).status == 404


PATHS = ["/", "/console/main.js", "/metrics", LISTINGS, f"{LISTINGS}/notes/Notes"]


@pytest.mark.parametrize("path", PATHS)
async def test_another_site_is_refused(nf_sim, path):
    assert (await nf_sim.client.get(path)).status == 200
    assert (await nf_sim.client.get(path, headers={"origin": "http://site.test"})).status == 403


@pytest.mark.nf_sim(control={"enabled": False})
async def test_the_console_goes_with_the_control_api(nf_sim):
    assert {(await nf_sim.client.get(path)).status for path in PATHS} == {404}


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


async def test_the_served_operations_are_listed(nf_sim):
    [api] = (await nf_sim.client.get("/nfsim/v1/openapi")).json()["apis"]
    assert (api["nf"], api["name"]) == ("notes", "nnotes")
    first = {"operation": "PutNote", "method": "PUT", "path": "/nnotes/v1/notes/{name}"}
    assert api["operations"][0] == first
