import re

import pytest
from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, go_to, has_no_markup, rows

NWDAF, SUPI = f"{CONTROL}/nwdaf", "imsi-001010000000001"
PLACE = {"supi": SUPI, "mcc": "001", "mnc": "01", "tac": "000001"}


def answered(page):
    expect(page.locator(".question").get_by_role("status")).to_contain_text("Answered at")


def test_every_prefilled_question_has_a_result_in_the_demo(browse, demo):
    served = demo.get(f"{CONTROL}/profiles/nwdaf").json()["nwdafInfo"]["nwdafEvents"]
    before = demo.get(f"{CONTROL}/subscriptions").json()
    page = browse(f"{demo.url}/#analytics?ask=UE_MOBILITY")
    questions = page.get_by_role("navigation", name="Ask the NWDAF").get_by_role("button")
    expect(questions).to_have_count(len(served))
    for question in questions.all():
        question.click()
        title = f"Ask the NWDAF / {question.inner_text()}"
        expect(page.get_by_role("heading", level=2)).to_have_text(title)
        answered(page)
        assert rows(page).count() > 0, title
        assert not re.search(
            "undefined|NaN|object Object", page.get_by_label("Answer").inner_text()
        )
    assert demo.get(f"{CONTROL}/subscriptions").json() == before


def test_alarms_come_with_their_reasons(browse, demo):
    query = {"excepId": "SUSPICION_OF_DDOS_ATTACK"}
    [alarm] = demo.get(f"{NWDAF}/alarms", params=query).json()["alarms"]
    page = browse(f"{demo.url}/#analytics?ask=ABNORMAL_BEHAVIOUR")
    expect(rows(page).filter(has_text="Suspicion of DDoS attack").locator("td")).to_contain_text(
        [
            "imsi-001010000000023",
            f"{alarm['level']} of 100",
            f"{alarm['measured']:g} flows to one address. The limit is 10, from the UE's history.",
        ]
    )
    page.get_by_label("UEs or groups").fill(SUPI)
    page.keyboard.press("Enter")
    expect(page.get_by_text("No UE has raised an alarm")).to_be_visible()
    go_to(page, "Report")
    go_to(page, "Analytics")
    expect(page.get_by_label("UEs or groups")).to_have_value(SUPI)


def test_a_prediction_is_drawn_after_what_was_observed(browse, demo):
    page = browse(f"{demo.url}/#analytics?ask=UE_MOBILITY")
    answered(page)
    observed, predicted = (page.locator(f"rect.stay.{kind}") for kind in ("observed", "predicted"))
    assert observed.last.bounding_box()["x"] <= predicted.first.bounding_box()["x"]
    expect(predicted.first).to_contain_text("predicted with a confidence of")

    page.get_by_role("button", name="NF load").click()
    answered(page)
    page.get_by_label("Period").select_option("3600")
    page.get_by_role("button", name="Ask", exact=True).click()
    expect(page.get_by_text("Predicted for")).to_be_visible()
    expect(page.locator("th", has_text="Confidence")).to_be_visible()
    expect(page.locator("path.earlier")).to_have_count(3)


def test_the_timeline_of_an_old_trace_is_to_scale_and_keeps_its_gap(browse, blank):
    server = blank(nf="nwdaf")
    # A UE that reports each minute is gone an hour after its last report.
    visits = {f"00:{minute:02}": "ab"[minute // 30] for minute in range(31)} | {"04:00": "a"}
    trace = [
        PLACE | {"time": f"2029-12-01T{time}:00Z", "cellId": f"00000100{cell}"}
        for time, cell in visits.items()
    ]
    server.post(f"{NWDAF}/observations/ue-location", json=trace).raise_for_status()
    page = browse(f"{server.url}/#analytics?ask=UE_MOBILITY")
    expect(page.locator(".lane")).to_have_text(
        ["cell 00000100a", "cell 00000100b"], ignore_case=True
    )
    expect(page.locator(".area")).to_have_text(["TAC 000001"] * 2)
    expect(rows(page).locator("[data-label=Duration]")).to_have_text(["30 min", "1 h", "1 h"])
    first, second, third = (stay.bounding_box() for stay in page.locator("rect.stay").all())
    hour = second["width"]
    assert first["width"] == pytest.approx(hour / 2, abs=1)
    assert third["x"] - (second["x"] + hour) == pytest.approx(2.5 * hour, abs=1)
    assert first["y"] == third["y"] != second["y"]


def test_a_question_asked_while_another_waits_is_asked_next(browse, blank, errors):
    server = blank(nf="nwdaf")
    server.post(f"{CONTROL}/faults", json={"action": "hold"}).raise_for_status()
    page = browse(f"{server.url}/#analytics?ask=UE_COMMUNICATION")
    page.get_by_label("UEs or groups").fill(f"{SUPI}, msisdn-4912345")
    page.keyboard.press("Enter")
    server.delete(f"{CONTROL}/faults").raise_for_status()
    expect(page.locator(".outcome.bad")).to_contain_text("only one of supis, gpsis")
    errors.take(page, "status of 400")


def test_results_have_names_and_units_and_stay_text_also_with_oauth2(browse, blank, errors):
    server = blank(nf="nwdaf", NFSIM_OAUTH2__ENABLED="true")
    sample = {"appId": HTML, "rate": 2_500_000, "delay": 30, "loss": 2}
    server.post(f"{NWDAF}/observations/dn-performance", json=[sample]).raise_for_status()
    assert server.get("/nnwdaf-analyticsinfo/v1/analytics").status_code == 401
    page = browse(f"{server.url}/#analytics?ask=DN_PERFORMANCE")
    for name, text in (
        ("Application", HTML),
        ("Average traffic rate", "2.5 Mbit/s"),
        ("Average packet delay", "30 ms"),
        ("Average packet loss rate", "2 %"),
    ):
        expect(page.locator(f"td[data-label='{name}']")).to_have_text(text)
    page.get_by_text("The answer as JSON").click()
    expect(page.locator(".code")).to_contain_text('"avgPacketLossRate": 20')
    assert has_no_markup(page)

    alarm = {"excep": {"excepId": HTML}, "supis": [HTML]}
    result = {"result": {"abnorBehavrs": [alarm]}}
    server.put(f"{NWDAF}/overrides/ABNORMAL_BEHAVIOUR", json=result).raise_for_status()
    page.get_by_role("button", name="Abnormal behaviour").click()
    expect(rows(page).locator("td")).to_contain_text([HTML, "No measurement explains it."])
    assert has_no_markup(page)

    page.get_by_role("button", name="Slice load").click()
    expect(page.get_by_text("The NWDAF has no result")).to_be_visible()
    page.get_by_label("Filter").fill("[1]")
    page.get_by_role("button", name="Ask", exact=True).click()
    expect(page.locator(".outcome.bad")).to_have_text("The filter is not a JSON object.")
    page.get_by_label("Filter").fill('{"anySlice": 7}')
    page.get_by_role("button", name="Ask", exact=True).click()
    expect(page.locator(".outcome.bad")).to_contain_text("anySlice")
    errors.take(page, "status of 400")


@pytest.mark.openapi_exempt("/cpuInfos", reason="the analytic is not one of 3GPP's")
def test_an_analytic_of_your_own_can_be_asked_for(browse, blank):
    server = blank(nf="tests.support.nwdaf_layer:CpuNwdaf")
    cell = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000001001"}
    samples = [cell | {"cpu": cpu} for cpu in (20, 40)]
    server.post(f"{NWDAF}/observations/cell", json=samples).raise_for_status()
    page = browse(f"{server.url}/#analytics")
    page.get_by_role("button", name="CPU", exact=True).click()
    expect(page.locator("td[data-label=Mean]")).to_have_text("30")
