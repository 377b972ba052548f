from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, answering, has_no_markup, rows
from tests.support.notes import NOTES


def test_the_clock_advances(browse, demo):
    start = datetime.fromisoformat(demo.advance()["now"])
    page = browse(f"{demo.url}/#controls")
    page.get_by_role("button", name="+10 s").click()
    expect(page.locator("#clock")).to_contain_text(f"{start + timedelta(seconds=10):%F %T} UTC")
    expect(page.get_by_text("The clock has moved")).to_be_visible()
    page.get_by_label("Seconds").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#clock")).to_contain_text(f"{start + timedelta(seconds=13):%F %T} UTC")


def test_the_clock_is_set_to_any_shown_time_and_a_bad_time_is_explained(browse, blank, errors):
    page = browse(f"{blank().url}/#controls")
    for typed, shown in (
        ("2031-02-03T04:05:06+01:00", "2031-02-03 03:05:06"),
        ("2030-01-01 00:00:00 UTC · manual", "2030-01-01 00:00:00"),  # as the header shows it
        ("2032-03-04 05:06:07 UTC", "2032-03-04 05:06:07"),
        ("12:30:15.250", "2032-03-04 12:30:15"),  # as the journal does
        ("2033-01-01", "2033-01-01 00:00:00"),
    ):
        page.get_by_label("Time, or now").fill(typed)
        page.keyboard.press("Enter")
        expect(page.get_by_text(f"The clock has moved to {shown} UTC.")).to_be_visible()
        expect(page.locator("#clock")).to_have_text(f"{shown} UTC · manual")
    page.get_by_label("Time, or now").fill("tomorrow")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Clock").get_by_role("status")).to_contain_text("RFC 3339")
    errors.take(page, "status of 400")


def test_a_fault_is_added_strikes_and_is_removed(browse, demo):
    page = browse(f"{demo.url}/#controls")
    card = page.get_by_label("Faults")
    card.locator("select[name=nf]").select_option("udsf")
    for label, value in (("Path", "*/faulty/*"), ("Status", "429"), ("Times", "2")):
        card.get_by_label(label).fill(value)
    card.get_by_role("button", name="Add rule").click()
    expect(card.locator("tbody tr")).to_contain_text(["UDSF · */faulty/*status 4290 of 2"])
    assert demo.get("/nudsf-dr/v1/faulty/s/records/a").status_code == 429
    expect(card.locator("tbody tr")).to_contain_text(["1 of 2"])
    card.get_by_role("button", name="Remove").click()
    expect(card.get_by_text("No rule is in force")).to_be_visible()
    assert demo.get("/nudsf-dr/v1/faulty/s/records/a").status_code == 404


def test_nothing_is_overwritten_or_deleted_without_a_question(browse, blank):
    server = blank()
    server.put(f"{NOTES}/notes/a", json={"text": "x"})
    page = browse(f"{server.url}/#controls")
    page.get_by_label("Name").fill("before")
    page.keyboard.press("Enter")
    expect(page.get_by_text("before is saved.")).to_be_visible()

    def press(name, *, yes):
        question = answering(page, page.get_by_role("button", name=name), yes=yes)
        expect(page.get_by_text("Working…")).to_have_count(0)
        return question

    for yes, status in ((False, 200), (True, 404)):
        assert "Delete all" in press("Reset", yes=yes)
        assert server.get(f"{NOTES}/notes/a").status_code == status
    page.get_by_label("Name").fill("other")
    page.keyboard.press("Enter")
    expect(page.get_by_text("other is saved.")).to_be_visible()
    page.get_by_label("Name").fill("before")
    assert press("Save", yes=False) == "Overwrite the snapshot before?"
    for yes, status in ((False, 404), (True, 200)):
        assert "snapshot before" in press("Restore before", yes=yes)
        assert server.get(f"{NOTES}/notes/a").status_code == status

    page.get_by_label("Name").fill("other")
    press("Save", yes=True)
    press("Restore other", yes=True)
    assert server.get(f"{NOTES}/notes/a").status_code == 200
    for yes, left in ((False, ["before", "other"]), (True, ["other"])):
        press("Delete before", yes=yes)
        assert server.get(f"{CONTROL}/snapshots").json()["snapshots"] == left


def click_again(page, control):
    """The second click of a double click, which may come after the first has had its effect."""
    control.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)


def test_a_double_click_acts_once(browse, blank):
    server = blank()
    page = browse(f"{server.url}/#controls")
    card = page.get_by_label("Faults")
    card.get_by_role("button", name="Add rule").dblclick()
    expect(card.get_by_role("status")).to_have_text("The rule is in force.")
    click_again(page, card.get_by_role("button", name="Add rule"))
    page.get_by_role("button", name="+1 h").dblclick()
    expect(page.get_by_text("The clock has moved")).to_be_visible()
    click_again(page, page.get_by_role("button", name="+1 h"))
    server.post(f"{CONTROL}/faults", json={"action": "drop", "path": HTML})
    expect(rows(card)).to_have_count(2)
    expect(rows(card).last).to_contain_text(HTML)

    card.get_by_role("button", name="Remove").first.click()
    expect(card.get_by_role("status")).to_have_text("Rule 1 is removed.")
    click_again(page, card.get_by_role("button", name="Remove"))
    expect(page.get_by_text("Working…")).to_have_count(0)
    assert [rule["id"] for rule in server.get(f"{CONTROL}/faults").json()["faults"]] == [2]
    assert server.advance()["now"] == "2030-01-01T01:00:00Z"
    assert has_no_markup(page)


def test_held_requests_are_shown_and_released(browse, blank):
    server = blank()
    page = browse(f"{server.url}/#controls")
    page.locator("select[name=action]").select_option("hold")
    page.get_by_role("button", name="Add rule").click()
    expect(page.get_by_text("The rule is in force.")).to_be_visible()
    card = page.get_by_label("Held requests")
    with ThreadPoolExecutor() as pool:
        sent = []
        for name in "abc":
            sent.append(pool.submit(server.put, f"{NOTES}/notes/{name}", json={"text": HTML}))
            expect(rows(card)).to_have_count(len(sent))
        rows(card).nth(1).locator("summary").click()
        expect(rows(card).nth(1).locator(".code")).to_contain_text(HTML)
        assert has_no_markup(page)
        rows(card).nth(1).get_by_role("button", name="Release").click()
        assert sent[1].result().status_code == 201
        expect(rows(card)).to_contain_text(["/notes/a", "/notes/c"])
        card.get_by_role("button", name="Release all 2").click()
        assert [each.result().status_code for each in sent] == [201] * 3
    expect(card.get_by_text("Nothing is held.")).to_be_visible()
