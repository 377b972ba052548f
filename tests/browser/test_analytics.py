from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

SERIES = "/nfsim/v1/nwdaf/series"
HTML = "<img src=x onerror=alert(1)>"


def test_each_kind_of_the_demos_observations_is_charted_with_its_prediction(browse, demo):
    page = browse(f"{demo.url}/#analytics")
    by_kind = {series["kind"]: series for series in demo.get(SERIES).json()["series"]}
    assert by_kind
    for kind, series in by_kind.items():
        page.locator(f'[data-key="{kind} {series["key"]}"]').click()
        expect(page.get_by_role("heading", level=2)).to_contain_text(series["key"])
        page.get_by_label("Metric").select_option(series["metric"])
        chart = page.get_by_role("img", name=f"{series['metric']} of {series['key']}")
        expect(chart.locator("rect.confidence")).to_have_count(24)


def test_the_chart_is_drawn_to_scale_and_reads_out_its_values(browse, blank):
    server = blank(nf="nwdaf")
    page = browse(f"{server.url}/#analytics")
    expect(page.get_by_text("No observations yet")).to_be_visible()
    end = datetime(2030, 1, 1, tzinfo=UTC)
    times = (end - timedelta(minutes=15 * step) for step in range(1, 4 * 96))
    rows = [{"time": time.isoformat(), "appId": HTML, "mos": 3} for time in times]
    server.post("/nfsim/v1/nwdaf/observations/service-experience", json=rows).raise_for_status()
    query = {"kind": "service-experience", "key": HTML, "metric": "mos"}
    confidence = server.get(SERIES, params=query).json()["forecast"][0]["confidence"]

    expect(page.get_by_role("heading", level=2)).to_have_text(f"Service experience / {HTML}")
    chart, readout = page.get_by_role("img", name="mos of"), page.locator(".readout")
    chart.press("ArrowLeft")
    expect(readout).to_have_text("2029-12-31 23:30:00 UTC: observed 3")
    chart.press("ArrowRight")
    chart.press("ArrowRight")
    expect(readout).to_have_text(f"2030-01-01 00:00:00 UTC: predicted 3, confidence {confidence}")
    label = chart.get_by_text("3", exact=True).bounding_box()
    for line in ("path.observed", "path.predicted"):
        box = chart.locator(line).bounding_box()
        assert box["y"] + box["height"] / 2 == pytest.approx(
            label["y"] + label["height"] / 2, abs=3
        )

    page.get_by_label("History").select_option("3 d")
    expect(page.get_by_text("Each point is the mean of 45 min")).to_be_visible()
    assert page.locator("main img").count() == 0


def test_without_the_nwdaf_it_says_how_to_start_one(browse, blank):
    page = browse(f"{blank().url}/#analytics")
    expect(page.get_by_text("nfsim run --nf nwdaf")).to_be_visible()
