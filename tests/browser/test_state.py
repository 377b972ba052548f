import json
from datetime import datetime, timedelta
from urllib.parse import quote

from playwright.sync_api import expect

from nfsim.client import Record
from nfsim.core.http.multipart import build_multipart
from tests.support.notes import NOTES

HTML = "<img src=x onerror=alert(1)><b>bold</b>"
FIRST = "0"  # a realm that is listed before the demo's


def rows(page):
    return page.locator("tbody tr")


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


def test_a_record_whose_id_and_tags_hold_html_is_shown_as_text(browse, demo):
    media, body = build_multipart(Record({"tags": {HTML: [HTML]}}).parts())
    path = f"/nudsf-dr/v1/{FIRST}/s/records/{quote(HTML, safe='')}"
    demo.put(path, content=body, headers={"content-type": media}).raise_for_status()
    page = browse(f"{demo.url}/#state?show=UDSF/Records")
    tags = json.dumps({HTML: [HTML]}, separators=",:")
    expect(rows(page).first.locator("td")).to_contain_text([HTML, tags])
    rows(page).first.click()
    expect(page.get_by_label("Row")).to_contain_text(f'"id": "{HTML}"')
    assert page.locator("main img, main b").count() == 0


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
    server = blank()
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
