from datetime import datetime, timedelta

from playwright.sync_api import expect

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


def test_the_clock_is_set_and_a_bad_time_is_explained(browse, blank, errors):
    page = browse(f"{blank().url}/#controls")
    page.get_by_label("Time, or now").fill("2031-02-03T04:05:06+01:00")
    page.keyboard.press("Enter")
    expect(page.locator("#clock")).to_have_text("2031-02-03 03:05:06 UTC · manual")
    page.get_by_label("Time, or now").fill("tomorrow")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Clock").get_by_role("status")).to_contain_text("RFC 3339")
    assert "status of 400" in errors.pop()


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


def test_a_snapshot_undoes_a_reset(browse, blank):
    server = blank()
    server.put(f"{NOTES}/notes/a", json={"text": "x"})
    page = browse(f"{server.url}/#controls")
    page.get_by_label("Name").fill("before")
    page.keyboard.press("Enter")
    expect(page.get_by_text("before is saved.")).to_be_visible()

    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_role("button", name="Reset").click()
    assert server.get(f"{NOTES}/notes/a").status_code == 200
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Reset").click()
    expect(page.get_by_text("as at its first start")).to_be_visible()
    assert server.get(f"{NOTES}/notes/a").status_code == 404

    page.get_by_role("button", name="Restore before").click()
    expect(page.get_by_text("before is restored.")).to_be_visible()
    assert server.get(f"{NOTES}/notes/a").status_code == 200
    page.get_by_role("button", name="Delete before").click()
    expect(page.get_by_text("None is saved.")).to_be_visible()
