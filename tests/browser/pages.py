"""What the browser tests share."""

from urllib.parse import quote

from playwright.sync_api import expect

from nfsim.client import Record
from nfsim.core.http.multipart import build_multipart

HTML = "<img src=x onerror=alert(1)><b>bold</b>"
CONTROL = "/nfsim/v1"


def rows(page):
    return page.locator("tbody tr")


def go_to(page, view):
    """Open another view. Once the title is its, nothing of the view before is left."""
    page.get_by_role("link", name=view).click()
    expect(page).to_have_title(f"{view} · nfsim")


def has_no_markup(page):
    return page.locator("main img, main b").count() == 0


def put_record(server, realm, name, meta, **blocks):
    media, body = build_multipart(Record(meta, blocks).parts())
    path = f"/nudsf-dr/v1/{realm}/s/records/{quote(name, safe='')}"
    return server.put(path, content=body, headers={"content-type": media})


def answering(page, control, *, yes):
    """Press a control, answer the question that it must ask, and return that question."""
    page.once("dialog", lambda dialog: dialog.accept() if yes else dialog.dismiss())
    with page.expect_event("dialog") as asked:
        control.click()
    return asked.value.message
