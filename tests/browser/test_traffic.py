import json
import re
import subprocess
from datetime import datetime, timedelta
from urllib.parse import quote, quote_plus

import pytest
from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, answering, has_no_markup, put_record, rows
from tests.support.notes import NOTES

SUPI = "imsi-001010000000077"


def opened(page, index=0):
    page.locator(".opener").nth(index).click()
    return page.get_by_label("Exchange", exact=True)


def test_the_journal_is_live_filtered_and_can_be_paused(browse, demo):
    page = browse(demo.url)
    page.get_by_label("Path contains").fill("/live/")
    expect(page.get_by_text("No exchange matches")).to_be_visible()
    put_record(demo, "live", "a", {})
    demo.get("/nudsf-dr/v1/live/s/records/b")
    expect(rows(page)).to_contain_text(["404GET/nudsf-dr/v1/live/s/records/b", "201PUT"])

    page.get_by_label("Status").select_option("2xx")
    expect(rows(page)).to_have_count(1)
    page.reload()
    expect(rows(page)).to_contain_text(["201PUT"])
    with page.expect_download() as download:
        page.get_by_text("Save as HAR").click()
    [saved] = json.loads(download.value.path().read_text())["log"]["entries"]
    assert saved["request"]["url"].endswith("/live/s/records/a")

    page.get_by_role("button", name="Pause").click()
    put_record(demo, "live", "c", {})
    for _ in range(2):
        page.wait_for_event("response", lambda response: response.url.endswith("/clock"))
    assert rows(page).count() == 1
    page.get_by_role("button", name="Resume").click()
    expect(rows(page)).to_have_count(2)
    page.locator("select[name=nf]").select_option("adrf")
    expect(rows(page)).to_have_count(0)


def test_an_exchange_shows_headers_and_parts_and_html_stays_text(browse, demo):
    meta = {"tags": {HTML: [HTML]}}
    put_record(demo, "parts", HTML, meta, **{HTML: {"big": 2**64 + 1}, "raw": b"\xff\x00"})
    page = browse(f"{demo.url}/#traffic?path=/parts/")
    request = opened(page).get_by_label("Request")
    expect(request.locator("h4")).to_contain_text(["Part meta", f"Part {HTML}", "Part raw"])
    expect(request.locator(".code").nth(1).locator("div")).to_have_text(
        ["{", '"tags": {', f'"{HTML}": [', f'"{HTML}"', "]", "}", "}"]
    )
    expect(request.locator(".code")).to_contain_text(['"big": 18446744073709551617', "ff 00"])
    expect(request.locator(".pairs")).to_contain_text("user-agentAMF-test")
    expect(page.get_by_label("Response").locator("dt")).to_contain_text(["location"])
    assert has_no_markup(page)


@pytest.mark.parametrize(
    ("case", "request_", "marked"),
    [
        ("body", ("PUT", "timers/t", {"json": {"expires": "soon"}}), '"expires": "soon"'),
        ("absent", ("PUT", "timers/t", {"json": {"deleteAfter": 1}}), "{"),
        ("header", ("PUT", "timers/t", {"data": {"a": 1}}), "application/x-www-form-urlencoded"),
        ("variable", ("PUT", "timers/%00", {}), "%00"),
        ("query", ("GET", "timers?supported-features=xyz", {}), "xyz"),
    ],
)
def test_the_value_that_caused_a_refusal_is_highlighted(browse, demo, case, request_, marked):
    method, rest, options = request_
    problem = demo.request(method, f"/nudsf-timer/v1/bad-{case}/s/{rest}", **options).json()
    panel = opened(browse(f"{demo.url}/#traffic?path=/bad-{case}/"))
    expect(panel.locator("mark")).to_have_text([marked])
    expect(panel.locator(".note")).to_contain_text(problem["invalidParams"][0]["reason"])
    expect(panel.locator(".verdict")).to_contain_text(problem["detail"])


def test_a_fault_within_a_part_is_highlighted(browse, demo):
    put_record(demo, "bad-part", "a", {"tags": {"a/b": ["fine", 7]}}, other={"tags": 1})
    panel = opened(browse(f"{demo.url}/#traffic?path=/bad-part/"))
    expect(panel.locator("mark")).to_have_text(["7"])


def test_a_plus_in_a_query_is_shown_as_nfsim_reads_it(browse, demo):
    wanted = {"op": "EQ", "tag": 7, "value": "1 + 1"}
    query = f"filter={quote_plus(json.dumps(wanted))}&since=2030-01-01T00:00:00+01:00"
    demo.get(f"/nudsf-dr/v1/plus/s/records?{query}")
    page = browse(f"{demo.url}/#traffic?path=/plus/")
    expect(rows(page)).to_contain_text(['"value": "1 + 1"}&since=2030-01-01T00:00:00+01:00'])
    expect(opened(page).locator("mark")).to_have_text(['"tag": 7,'])


def test_deviations_are_highlighted_in_a_query_and_far_down_a_body(browse, blank):
    server = blank("--validation", "lenient")
    server.put(f"{NOTES}/notes/fine", json={"text": "x"})
    server.get(f"{NOTES}/notes", params={"text": "x", "note": '{"text":"x","urgent":"true"}'})
    server.put(f"{NOTES}/notes/a", json={"text": "x", "more": [0] * 1000, "urgent": "false"})
    page = browse(server.url)
    page.get_by_label("Deviations").check()
    expect(rows(page)).to_contain_text(["deviation", "deviation"])
    expect(rows(page)).to_have_count(2)
    expect(opened(page, 1).locator("mark")).to_have_text(['"urgent": "true"'])
    request = opened(page, 0).get_by_label("Request")
    expect(request.locator("mark")).to_have_text(['"urgent": "false"'])
    request.get_by_role("button", name="Show all").click()
    expect(request.locator(".code div")).to_have_count(1006)


def test_what_was_ignored_can_be_selected_and_is_struck_through(browse, blank):
    server = blank()
    server.put(f"{NOTES}/notes/fine", json={"text": "x"})
    server.put(f"{NOTES}/notes/a", json={"text": "x", "urgnet": True, HTML: 1})
    page = browse(server.url)
    page.get_by_label("Ignored").check()
    expect(rows(page)).to_have_count(1)
    expect(rows(page)).to_contain_text(["ignored"])
    panel = opened(page)
    expect(panel.locator("s")).to_have_text(['"urgnet": true,', f'"{HTML}": 1'])
    expect(panel.locator(".verdict li").first).to_contain_text("did you mean urgent?")
    expect(panel.locator("img")).to_have_count(0)


def test_the_copied_curl_command_sends_the_request_again(browse, demo):
    put_record(demo, "curl", "a", {"tags": {"it's": ["$(x)"]}})
    page = browse(
        f"{demo.url}/#traffic?path=/curl/", permissions=["clipboard-read", "clipboard-write"]
    )
    opened(page).get_by_role("button", name="Copy as curl").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    demo.delete("/nudsf-dr/v1/curl/s/records/a")
    command = page.evaluate("navigator.clipboard.readText()")
    subprocess.run(["sh", "-c", f"{command} --noproxy '*'"], check=True, capture_output=True)
    assert demo.get("/nudsf-dr/v1/curl/s/records/a/meta").json() == {"tags": {"it's": ["$(x)"]}}


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2


def test_the_sequence_runs_from_the_consumer_through_the_nf_to_the_target(browse, demo):
    ttl = datetime.fromisoformat(demo.advance()["now"]) + timedelta(seconds=1)
    meta = {"ttl": ttl.isoformat(), "callbackReference": f"{demo.url}/nfsim/v1/sinks/in-turn"}
    put_record(demo, "in-turn", "a", meta)
    demo.advance(1)
    page = browse(f"{demo.url}/#traffic?path=in-turn")
    page.get_by_role("button", name="Sequence").click()
    expect(page.locator(".participant")).to_have_text(["AMF", "UDSF", "sink in-turn"])
    arrows = page.locator(".arrow.right")
    expect(arrows).to_have_text(["CreateOrModifyRecord", "recordExpired"])
    expect(page.locator(".arrow.left")).to_have_text(["201", "204"])
    participants = [middle(participant) for participant in page.locator(".participant").all()]
    for index, box in enumerate(arrow.bounding_box() for arrow in arrows.all()):
        assert [box["x"], box["x"] + box["width"]] == pytest.approx(
            participants[index : index + 2], abs=2
        )
    expect(page.locator(".subject")).to_have_text(["records/a", "records/a"])
    answer, request = (
        page.locator(f".arrow.{way}").first.bounding_box() for way in ("left", "right")
    )
    assert (answer["x"], answer["width"]) == (request["x"], request["width"])
    expect(opened(page, 1)).to_contain_text("sent by UDSF")


def test_a_call_between_two_nfs_is_drawn_once(browse, blank):
    server = blank(nf="tests.support.notes:Notes,udsf")
    note = {"text": "x", "due": "2030-01-01T00:00:01Z", "callback": f"{server.url}/nudsf-dr/v1/x"}
    server.put(f"{NOTES}/notes/a", json=note)
    server.advance(1)
    page = browse(f"{server.url}/#traffic?as=sequence")
    expect(page.locator(".participant")).to_have_text(["AMF", "NOTES", "UDSF"])
    expect(page.locator(".sequence .item")).to_have_count(2)
    expect(page.locator(".sequence .item").last).to_have_accessible_name(
        re.compile("NOTES to UDSF")
    )


def test_a_call_that_the_page_cuts_in_half_adds_no_participant(browse, blank):
    server = blank(nf="tests.support.notes:Notes,udsf")
    for second in (1, 2):
        due, callback = f"2030-01-01T00:00:0{second}Z", f"{server.url}/nudsf-dr/v1/x"
        server.put(f"{NOTES}/notes/{second}", json={"text": "x", "due": due, "callback": callback})
    server.advance(2)
    for _ in range(197):  # of 200 entries, the oldest is then the first call as sent
        server.get(f"{NOTES}/notes/none")
    page = browse(f"{server.url}/#traffic?as=sequence")
    expect(page.locator(".sequence .item")).to_have_count(199)
    expect(page.locator(".participant")).to_have_text(["AMF", "NOTES", "UDSF"])


def test_the_keyboard_alone_opens_walks_and_closes(browse, demo):
    for name in "ab":
        put_record(demo, "keys", name, {})
    page = browse(f"{demo.url}/#traffic?path=/keys/")
    panel = page.get_by_label("Exchange", exact=True)
    expect(rows(page)).to_have_count(2)
    page.get_by_text("Save as HAR").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    expect(panel).to_contain_text("/keys/s/records/a")

    put_record(demo, "keys", "c", {})
    expect(rows(page)).to_have_count(3)
    page.keyboard.press("Enter")
    expect(panel).to_be_focused()
    page.keyboard.press("Escape")
    expect(panel).to_be_hidden()
    expect(page.locator(".opener").last).to_be_focused()


def test_older_exchanges_come_on_request_stay_in_place_and_clearing_leaves_a_hint(browse, blank):
    server = blank()
    for number in range(205):
        server.get(f"{NOTES}/notes/{number}")
    page = browse(server.url)
    expect(rows(page)).to_have_count(200)
    page.get_by_role("button", name="Show older").click()
    expect(rows(page)).to_have_count(205)

    oldest = rows(page).last
    oldest.scroll_into_view_if_needed()
    place = oldest.bounding_box()["y"]
    server.get(f"{NOTES}/notes/new")
    expect(rows(page)).to_have_count(206)
    assert oldest.bounding_box()["y"] == pytest.approx(place, abs=2)

    clear = page.get_by_role("button", name="Clear")
    assert "Delete all entries" in answering(page, clear, yes=False)
    expect(page.get_by_role("status")).to_be_empty()
    assert len(server.get(f"{CONTROL}/journal").json()["entries"]) == 206
    answering(page, clear, yes=True)
    expect(page.get_by_text("No traffic yet")).to_be_visible()


def test_a_filtered_sequence_has_the_same_arrows_each_with_its_subject(browse, blank):
    server = blank(nf="tests.support.notes:Notes,udsf")
    callback = f"{server.url}/nudsf-dr/v1/r/s/records/{SUPI}"
    server.get(f"/nudsf-dr/v1/r/s/records/{quote('<b>', safe='')}")
    note = {"text": "x", "due": "2030-01-01T00:00:01Z", "callback": callback}
    server.put(f"{NOTES}/notes/a", json=note)
    server.advance(1)
    page = browse(f"{server.url}/#traffic?as=sequence")
    expect(page.locator(".subject")).to_have_text(["records/<b>", SUPI, SUPI])
    assert has_no_markup(page)
    call = re.compile(f"^NOTES to UDSF: .* of {SUPI}, 501")
    for name, choice, count in (("direction", "sent", 1), ("nf", "notes", 2), ("nf", "udsf", 2)):
        page.locator(f"select[name={name}]").select_option(choice)
        expect(page.locator(".sequence .item")).to_have_count(count)
        expect(page.locator(".sequence .item").last).to_have_accessible_name(call)
        page.locator(f"select[name={name}]").select_option("")
        expect(page.locator(".sequence .item")).to_have_count(3)


def test_text_in_a_query_and_a_ue_in_a_body_match(browse, demo):
    wanted = {"op": "EQ", "tag": "needle", "value": "two words"}
    demo.get("/nudsf-dr/v1/query/s/records", params={"filter": json.dumps(wanted)})
    put_record(demo, "query", "a", {"tags": {"supi": [SUPI]}})
    page = browse(demo.url)
    for text, shown in (('"two words"', "needle"), (SUPI, "/query/s/records/a")):
        page.get_by_role("searchbox").fill(text)
        expect(rows(page)).to_have_text([re.compile(shown)])
