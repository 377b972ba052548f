from urllib.parse import quote

from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, has_no_markup, rows
from tests.support.adrf import NF_ID


def test_the_demos_chain_is_drawn_and_can_be_searched(browse, demo):
    page = browse(f"{demo.url}/#subscriptions")
    links = page.locator(".link title")
    expect(links).to_contain_text(
        ["DCCF has 1 at DCAF", "NWDAF has 1 at DCAF", "sink generated-flows has 1 at DCCF"]
    )
    page.get_by_role("searchbox").fill("abnormal_behaviour")
    expect(links).to_have_text(["ADRF has 1 at NWDAF"])
    expect(rows(page)).to_contain_text(["USER_DATA_CONGESTION, ABNORMAL_BEHAVIOUR"])


def test_a_subscription_comes_and_goes_and_its_id_stays_text(browse, demo):
    page = browse(f"{demo.url}/#subscriptions?text=watcher")
    expect(page.get_by_text("No subscription")).to_be_visible()
    path = f"/nudsf-dr/v1/watched/s/subs-to-notify/{quote(HTML, safe='')}"
    client = {"nfId": NF_ID}
    body = {"clientId": client, "callbackReference": f"{demo.url}{CONTROL}/sinks/watcher"}
    demo.put(path, json=body).raise_for_status()
    expect(page.locator(".node text")).to_have_text(["sink watcher", "UDSF"])
    expect(rows(page)).to_contain_text([HTML])
    assert has_no_markup(page)
    demo.delete(path, params={"client-id": f'{{"nfId": "{NF_ID}"}}'}).raise_for_status()
    expect(page.get_by_text("No subscription")).to_be_visible()
