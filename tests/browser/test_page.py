import os
import signal

import pytest
from playwright.sync_api import expect

from tests.browser.pages import CONTROL, go_to, rows

SIGNS = {
    "Traffic": ".journal",
    "State": ".listing",
    "Subscriptions": ".graph",
    "Analytics": ".chart",
    "Mocks": ".empty",
    "Report": ".findings",
    "Controls": ".cards",
}


@pytest.mark.parametrize(
    ("scheme", "background"), [("light", "rgb(255, 255, 255)"), ("dark", "rgb(20, 24, 31)")]
)
def test_each_view_draws_in_the_systems_colours_from_nfsim_alone(browse, demo, scheme, background):
    demo.get("/nudsf-dr/v1/any/s/records/a")
    page = browse(demo.url, color_scheme=scheme)
    for view, sign in SIGNS.items():
        page.get_by_role("link", name=view).press("Enter")
        expect(page.locator(sign)).to_be_visible()
        expect(page).to_have_title(f"{view} · nfsim")
    expect(page.locator("body")).to_have_css("background-color", background)
    loaded = page.evaluate("performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert {url.partition("/console/")[0].partition("/nfsim/v1/")[0] for url in loaded} == {
        demo.url
    }


def test_from_another_machine_the_token_is_the_password(browse, blank, errors):
    server = blank(NFSIM_CONTROL_TOKEN="secret")
    url = server.url.replace("127.0.0.1", "lab.test") + "/#controls"
    page = browse(url, http_credentials={"username": "any", "password": "secret"})
    page.get_by_role("button", name="+1 min").click()
    expect(page.locator("#clock")).to_contain_text("2030-01-01 00:01:00")

    refused = browse(url, http_credentials={"username": "any", "password": "wrong"})
    expect(refused.get_by_text("needs the control token")).to_be_visible()
    errors.take(refused, "status of 401")


@pytest.mark.parametrize("width", [640, 380])
def test_a_narrow_window_keeps_the_path_and_every_view_within_it(browse, demo, width):
    path = f"/nudsf-dr/v1/narrow-{width}/s/records/imsi-001010000000001"
    demo.get(path)
    page = browse(f"{demo.url}/#traffic?path=narrow-{width}", width)
    expect(page.get_by_text(path)).to_be_in_viewport(ratio=1)
    for view, sign in reversed(SIGNS.items()):
        go_to(page, view)
        expect(page.locator(sign)).to_be_visible()
        overflow = "(all) => all.filter((each) => each.scrollWidth > each.clientWidth + 1).length"
        assert page.locator("html, .scroll").evaluate_all(overflow) == 0, view
    go_to(page, "State")
    page.get_by_role("combobox", name="Listings").select_option("UDSF/Timers")
    expect(page.get_by_role("heading", level=2)).to_have_text("UDSF / Timers")


def test_each_view_keeps_its_filters_while_another_is_open(browse, demo):
    page = browse(demo.url)
    typed = {"State": "udsf", "Subscriptions": "dccf", "Traffic": "records"}
    page.get_by_label("Status").select_option("2xx")
    for view, text in typed.items():
        go_to(page, view)
        page.get_by_role("searchbox").fill(text)
    for view, text in typed.items():
        go_to(page, view)
        expect(page.get_by_role("searchbox")).to_have_value(text)
    expect(page.get_by_label("Status")).to_have_value("2xx")


def kill(server, errors):
    """At once, so that the polls under way can fail in only one way."""
    errors.allow("Failed to load resource: net::ERR_")
    server.process.stop(signal.SIGKILL)


def test_after_a_restart_it_starts_afresh(browse, blank, errors):
    server = blank()
    server.get("/nnotes/v1/notes/old")
    page = browse(f"{server.url}/#traffic?method=GET&open=1")
    panel = page.get_by_label("Exchange", exact=True)
    expect(panel).to_contain_text("/notes/old")
    page.get_by_role("button", name="Pause").click()
    kill(server, errors)
    expect(page.get_by_role("alert")).to_contain_text("nfsim does not answer")

    blank("--port", server.process.port, nf="udsf").get("/nudsf-dr/v1/r/s/records/new")
    expect(page.get_by_text("nfsim has restarted")).to_be_visible()
    expect(rows(page)).to_contain_text(["/records/new"])
    expect(rows(page)).to_have_count(1)
    expect(panel).to_be_hidden()
    expect(page.locator("#nfs")).to_have_text("UDSF")
    expect(page.get_by_label("Method")).to_have_value("GET")
    expect(page.get_by_role("alert")).to_be_hidden()
    go_to(page, "State")
    expect(page.get_by_label("Listings").get_by_role("heading")).to_have_text(
        ["UDSF", "Deliveries"]
    )


def test_an_old_id_is_not_used_even_before_the_restart_is_noticed(browse, blank, errors):
    server = blank()
    server.post(f"{CONTROL}/faults", json={"action": "drop"})
    page = browse(f"{server.url}/#controls")
    expect(page.get_by_role("button", name="Remove rule 1")).to_be_visible()
    # A page in the background does not poll.
    page.evaluate("Object.defineProperty(document, 'hidden', {value: true})")
    kill(server, errors)
    again = blank("--port", server.process.port)
    again.post(f"{CONTROL}/faults", json={"action": "reset"})
    page.get_by_role("button", name="Remove rule 1").click()
    expect(page.get_by_text("nfsim has restarted")).to_be_visible()
    expect(rows(page.get_by_label("Faults"))).to_contain_text(["reset"])
    assert len(again.get(f"{CONTROL}/faults").json()["faults"]) == 1


def test_it_says_when_nfsim_hangs(browse, blank):
    server = blank()
    page = browse(server.url)
    expect(page.get_by_text("No traffic yet")).to_be_visible()
    os.kill(server.process.popen.pid, signal.SIGSTOP)
    try:
        expect(page.get_by_role("alert")).to_contain_text("nfsim has not answered for")
    finally:
        os.kill(server.process.popen.pid, signal.SIGCONT)
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.get_by_text("nfsim has restarted")).to_be_hidden()
