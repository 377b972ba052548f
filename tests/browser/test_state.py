import json
import re
from datetime import datetime, timedelta
from urllib.parse import quote

from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, has_no_markup, put_record, rows
from tests.support import adrf
from tests.support.notes import NOTES

FIRST = "0"  # a realm that is listed before the demo's


def test_each_listing_shows_the_rows_of_its_nf(browse, demo):
    page = browse(f"{demo.url}/#state")
    listings = demo.get("/nfsim/v1/listings").json()["listings"]
    assert {"udsf", "adrf", "dcaf"} <= {listing["nf"] for listing in listings}
    for listing in listings:
        nf, title = listing["nf"], listing["title"]
        stored = demo.get(f"/nfsim/v1/listings/{nf}/{title}").json()["rows"]
        page.get_by_role("button", name=f"{nf.upper()}/{title}", exact=True).click()
        expect(page.get_by_role("heading", level=2)).to_have_text(f"{nf.upper()} / {title}")
        if stored:
            expect(page.locator("th")).to_have_text(list(stored[0]))
            expect(rows(page)).to_have_count(len(stored))
        else:
            expect(page.get_by_text("Nothing here yet")).to_be_visible()


def test_a_udsf_record_is_found_shown_as_text_and_followed(browse, demo):
    put_record(demo, "shown", HTML, {"tags": {HTML: ["needle"]}}, **{HTML: {"a": HTML}})
    page = browse(f"{demo.url}/#state?show=UDSF/Records")
    page.get_by_role("searchbox").fill("NEEDLE")
    expect(rows(page)).to_have_count(1)
    tags = json.dumps({HTML: ["needle"]}, separators=",:")
    expect(rows(page).locator("td")).to_contain_text([HTML, tags])
    before = demo.get(f"{CONTROL}/journal", params={"path": "*/shown/*"}).json()["entries"]
    rows(page).click()
    panel = page.get_by_label("Row")
    expect(panel.locator(".code")).to_contain_text([f'"{HTML}": [', f'"a": "{HTML}"'])
    expect(panel.locator("h4")).to_contain_text([HTML])
    assert has_no_markup(page)
    assert demo.get(f"{CONTROL}/journal", params={"path": "*/shown/*"}).json()["entries"] == before

    put_record(demo, "shown", HTML, {"tags": {"no": ["match"]}}, raw=b"\xff\x00")
    expect(page.get_by_text("No row matches")).to_be_visible()
    expect(panel.locator(".code")).to_contain_text(['"match"', "ff 00"])
    demo.delete(f"/nudsf-dr/v1/shown/s/records/{quote(HTML, safe='')}")
    expect(panel).to_contain_text("This record no longer exists.")


def test_an_adrf_record_is_found_by_its_ue_and_shows_its_reports(browse, demo):
    reports = [adrf.report("smf", who) | {"dnn": HTML} for who in (771, 772)]
    location = demo.post(adrf.RECORDS, json=adrf.record("smf", *reports)).headers["location"]
    page = browse(f"{demo.url}/#state?show=ADRF/Records")
    page.get_by_role("searchbox").fill(adrf.supi(772))
    expect(rows(page)).to_have_text([re.compile(location.rpartition("/")[2])])
    rows(page).click()
    panel = page.get_by_label("Row")
    expect(panel.locator("h4")).to_contain_text([adrf.supi(771), adrf.supi(772)])
    expect(panel.locator(".code").first).to_contain_text(f'"dnn": "{HTML}"')
    assert has_no_markup(page)
    demo.delete(location)
    expect(panel).to_contain_text("This record no longer exists.")


def test_the_panel_of_any_row_follows_it(browse, demo):
    path, timer = "/nudsf-timer/v1/followed/s/timers/t", {"expires": "2100-01-01T00:00:00Z"}
    demo.put(path, json=timer)
    page = browse(f"{demo.url}/#state?show=UDSF/Timers&text=followed")
    rows(page).click()
    demo.put(path, json=timer | {"metaTags": {"a": ["changed"]}})
    expect(page.get_by_label("Row")).to_contain_text('"changed"')
    demo.delete(path)
    expect(page.get_by_label("Row")).to_contain_text("This row has gone")


def test_a_timer_counts_down_by_the_simulators_clock(browse, demo):
    expires = datetime.fromisoformat(demo.advance()["now"]) + timedelta(seconds=65)
    demo.put(f"/nudsf-timer/v1/{FIRST}/s/timers/t", json={"expires": expires.isoformat()})
    page = browse(f"{demo.url}/#state?show=UDSF/Timers")
    expect(rows(page).first.locator("time")).to_have_text("in 1 min 5 s")
    demo.advance(6)
    expect(rows(page).first.locator("time")).to_have_text("in 59 s")


def test_an_outside_plugins_listing_is_paged(browse, blank):
    server = blank()
    page = browse(f"{server.url}/#state")
    expect(page.get_by_text("Nothing here yet")).to_be_visible()
    names = [f"a+{number:03}" for number in range(101)]
    for name in names:
        server.put(f"{NOTES}/notes/{name}", json={"text": "x"})
    expect(rows(page)).to_have_text(names[:50])
    for press, shown in (
        ("Next", names[50:100]),
        ("Next", names[100:]),
        ("Previous", names[50:100]),
    ):
        expect(page.get_by_role("button", name="Next")).to_be_enabled(enabled=press == "Next")
        page.get_by_role("button", name=press).click()
        expect(rows(page)).to_have_text(shown)
    expect(page.get_by_text("51\N{EN DASH}100")).to_be_visible()


def test_a_failed_delivery_is_retried_and_is_pending_until_it_is_answered(browse, blank):
    server = blank(NFSIM_DELIVERY__TIMEOUT="300")  # the stalled attempt must outlast a slow test
    sink = "/nfsim/v1/sinks/amf"
    server.put(f"{sink}/behaviour", json={"action": "fail", "status": 403})
    note = {"text": "x", "due": "2030-01-01T00:00:01Z", "callback": server.url + sink}
    server.put(f"{NOTES}/notes/a", json=note)
    server.advance(1)
    server.put(f"{sink}/behaviour", json={"action": "stall"})

    page = browse(f"{server.url}/#state?show=Deliveries/Failed")
    expect(rows(page)).to_contain_text(["403"])
    page.get_by_role("button", name="Retry").click()
    expect(page.get_by_text("Nothing here yet")).to_be_visible()
    page.get_by_role("button", name="Pending").click()
    expect(rows(page)).to_contain_text([sink])
    server.delete(f"{sink}/behaviour")
    expect(rows(page)).to_have_count(0)
    assert [request["answered"] for request in server.get(sink).json()["requests"]] == [403, 204]


def test_a_pending_delivery_tells_its_error_and_next_attempt_and_is_tried_now(browse, blank):
    server = blank()
    sink = f"{CONTROL}/sinks/amf"
    server.put(f"{sink}/behaviour", json={"action": "fail", "retryAfter": 3500, "times": 1})
    note = {"text": "x", "due": "2030-01-01T00:00:01Z", "callback": server.url + sink}
    server.put(f"{NOTES}/notes/a", json=note)
    server.advance(1)

    page = browse(f"{server.url}/#state?show=Deliveries/Pending")
    expect(rows(page).locator("[data-label='last error']")).to_contain_text("503")
    expect(rows(page).locator("[data-label='next attempt']")).to_contain_text(
        re.compile("in 5. min")
    )
    page.locator(".opener").click()
    panel = page.get_by_label("Row")
    expect(panel).to_contain_text(re.compile("next attemptin 5. min.*last erroranswered 503"))
    panel.get_by_role("button", name="Try now").click()
    expect(page.get_by_text("Nothing here yet")).to_be_visible()
    assert [request["answered"] for request in server.get(sink).json()["requests"]] == [503, 204]
