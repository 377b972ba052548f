import json

from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, answering, go_to, has_no_markup, rows
from tests.support.openapi import json_body, write

THINGS = "/nxyz-things/v1/things"


def test_an_api_is_mocked_stubbed_subscribed_to_and_removed(browse, blank, tmp_path):
    callbacks = {"onChange": {"{$request.body#/uri}": {"post": {"responses": {"204": {}}}}}}
    created = {"201": json_body({}) | {"headers": {"Location": {}}}}
    post = {"requestBody": json_body({}), "responses": created, "callbacks": callbacks}
    (folder := tmp_path / "openapi").mkdir()
    write(folder, {"/things": {"post": post}, "/things/{id}": {"delete": {}}})
    server = blank("--openapi", folder, nf="none")
    page = browse(f"{server.url}/#mocks")
    expect(page.get_by_text("No API is mocked")).to_be_visible()
    page.get_by_label("API", exact=True).fill("nxyz-things")
    page.keyboard.press("Enter")
    expect(page.locator("#nfs")).to_have_text("XYZ")

    stubs, reply = page.get_by_label("Stubs"), {"n": 2**64 - 1, "a": HTML}
    stubs.get_by_label("Operation").select_option("PostThings")
    stubs.get_by_label("Reply as JSON").fill("{")
    page.keyboard.press("Enter")
    expect(stubs.get_by_role("status")).to_contain_text("The reply is not JSON")
    stubs.get_by_label("Reply as JSON").fill(json.dumps(reply))
    stubs.get_by_role("button", name="Add stub").dblclick()
    expect(stubs.get_by_role("status")).to_have_text("Stub 1 is in force.")
    thing = {"name": HTML, "uri": f"{server.url}{CONTROL}/sinks/amf"}
    assert server.post(THINGS, json=thing).json() == reply
    expect(rows(stubs).locator("[data-label=Hits]")).to_have_text(["1"])
    rows(stubs).locator("summary").click()
    expect(rows(stubs).locator(".code div")).to_contain_text(["18446744073709551615", HTML])
    resources = page.get_by_label("Resources")
    resources.locator("summary").click()
    expect(resources.locator(".code")).to_contain_text(HTML)
    assert has_no_markup(page)
    stubs.get_by_role("button", name="Remove stub 1").click()
    expect(stubs.get_by_text("There is no stub")).to_be_visible()

    go_to(page, "Subscriptions")
    expect(page.locator(".link title")).to_have_text(["sink amf has 1 at XYZ"])
    go_to(page, "Mocks")
    assert "nxyz-things" in answering(page, page.get_by_role("button", name="Stop"), yes=True)
    expect(page.get_by_text("No API is mocked")).to_be_visible()
    assert server.get(f"{CONTROL}/mocks").json() == {"mocks": []}
