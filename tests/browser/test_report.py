from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, answering, has_no_markup, rows
from tests.support.notes import NOTES


def test_findings_and_ignored_attributes_lead_to_their_examples(browse, blank):
    server = blank()
    page = browse(f"{server.url}/#report")
    expect(page.get_by_text("No findings")).to_be_visible()
    for name in "ab":
        server.put(f"{NOTES}/notes/{name}", json={"text": "x", HTML: 1})
    server.put(f"{NOTES}/notes/c", json={"text": 7})
    expect(rows(page)).to_have_count(2)

    page.get_by_role("button", name="Ignored attributes (1)").click()
    expect(rows(page).locator("[data-label=Attribute]")).to_have_text(
        ["/" + HTML.replace("/", "~1")]
    )
    expect(rows(page).locator("[data-label=Times]")).to_have_text(["2"])
    rows(page).click()
    panel = page.get_by_label("Exchange", exact=True)
    expect(panel.locator("s")).to_have_text([f'"{HTML}": 1'])
    assert has_no_markup(page)
    page.get_by_role("button", name="Refused requests (1)").click()
    expect(rows(page)).to_contain_text(["/text"])
    rows(page).click()
    expect(panel.locator("mark")).to_have_text(['"text": 7'])

    answering(page, page.get_by_role("button", name="Clear"), yes=False)
    expect(page.get_by_text("Working…")).to_have_count(0)
    assert len(server.get(f"{CONTROL}/report").json()["findings"]) == 2
    answering(page, page.get_by_role("button", name="Clear"), yes=True)
    expect(page.get_by_text("No findings")).to_be_visible()
