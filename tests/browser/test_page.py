import pytest
from playwright.sync_api import expect

SIGNS = {"Traffic": ".journal", "State": ".side", "Analytics": ".chart", "Controls": ".cards"}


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
    assert "status of 401" in errors[0]
    errors.clear()


def test_it_says_when_nfsim_is_gone_and_goes_on_when_it_is_back(browse, blank, errors):
    server = blank()
    page = browse(server.url)
    expect(page.get_by_text("No traffic yet")).to_be_visible()
    server.process.stop()
    expect(page.get_by_role("alert")).to_contain_text("nfsim does not answer")
    blank("--port", server.process.port).get("/nnotes/v1/notes/a")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.get_by_role("alert")).to_be_hidden()
    assert all("net::ERR_" in error for error in errors)
    errors.clear()
