import re

import pytest

from tests.support import ROOT
from tests.support.notes import Notes

STATIC = ROOT / "nfsim/rig/console/static"
LISTINGS = "/nfsim/v1/listings"


pytestmark = pytest.mark.nf_sim(nf=[Notes])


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


@pytest.mark.parametrize("headers", [{}, {"origin": "http://site.test"}])
async def test_a_browsers_request_for_the_icon_needs_no_token_and_is_no_finding(nf_sim, headers):
    icon = await nf_sim.client.get("/favicon.ico", headers=headers)
    assert (icon.status, icon.body) == (200, (STATIC / "icon.svg").read_bytes())
    assert (await nf_sim.client.get("/nfsim/v1/journal")).json()["entries"] == []
    assert (await nf_sim.client.get("/nfsim/v1/report")).json()["findings"] == []


PATHS = ["/", "/console/main.js", "/metrics", LISTINGS, f"{LISTINGS}/notes/Notes"]


@pytest.mark.parametrize("path", PATHS)
async def test_another_site_is_refused(nf_sim, path):
    assert (await nf_sim.client.get(path)).status == 200
    assert (await nf_sim.client.get(path, headers={"origin": "http://site.test"})).status == 403


@pytest.mark.nf_sim(control={"enabled": False})
async def test_the_console_goes_with_the_control_api(nf_sim):
    assert {(await nf_sim.client.get(path)).status for path in PATHS} == {404}
