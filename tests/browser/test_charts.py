from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.pages import CONTROL, HTML, has_no_markup

SERIES = f"{CONTROL}/nwdaf/series"
END = datetime(2030, 1, 1, tzinfo=UTC)


def load_scores(server, scores):
    """`scores` are by the number of quarters of an hour before the clock's time."""
    rows = [
        {"time": (END - timedelta(minutes=15 * step)).isoformat(), "appId": HTML, "mos": mos}
        for step, mos in scores.items()
    ]
    server.post(f"{CONTROL}/nwdaf/observations/service-experience", json=rows).raise_for_status()


def test_each_kind_of_the_demos_series_has_a_name_a_unit_and_a_prediction(browse, demo):
    page = browse(f"{demo.url}/#analytics")
    for name, metric, unit in (
        ("AMF aaaaaaaa-0000-4000-8000-000000000001", "CPU usage", " %,"),
        ("generated-sensors · MIoT 000002", "Load", " %,"),
        ("generated-video", "Opinion score", " of 5,"),
        ("Cell 000001001 of 001-01", "UE throughput", " Mbit/s,"),
    ):
        page.get_by_role("button", name=name).click()
        expect(page.get_by_role("heading", level=2)).to_contain_text(name)
        page.get_by_label("Metric").select_option(label=metric)
        chart = page.get_by_role("img", name=f"{metric} of {name}")
        expect(chart.locator("rect.confidence")).to_have_count(24)
        expect(page.locator(".readout")).to_contain_text(unit)


def test_the_chart_is_to_scale_and_sets_an_earlier_prediction_against_the_facts(browse, blank):
    server = blank(nf="nwdaf")
    page = browse(f"{server.url}/#analytics")
    expect(page.get_by_text("No observations yet")).to_be_visible()
    load_scores(server, {step: 4 if step <= 24 else 3 for step in range(1, 4 * 96)})
    query = {"kind": "service-experience", "key": HTML, "metric": "mos"}
    ahead = server.get(SERIES, params=query).json()["forecast"][0]

    expect(page.get_by_role("heading", level=2)).to_have_text(f"Service experience / {HTML}")
    chart, readout = page.get_by_role("img", name="Opinion score of"), page.locator(".readout")
    chart.press("ArrowLeft")
    expect(readout).to_have_text("2029-12-31 23:30:00 UTC: observed 4 of 5, predicted 3 of 5")
    chart.press("ArrowRight")
    chart.press("ArrowRight")
    expect(readout).to_contain_text(f"2030-01-01 00:00:00 UTC: predicted {ahead['mean']:.3g} of 5")
    expect(page.get_by_text("was off by 1 on average")).to_be_visible()
    label, line = (chart.locator(s).bounding_box() for s in ("text:text-is('3')", "path.earlier"))
    assert line["y"] + line["height"] / 2 == pytest.approx(label["y"] + label["height"] / 2, abs=3)

    page.get_by_label("History").select_option("3 d")
    expect(page.get_by_text("Each point is the mean of 45 min")).to_be_visible()
    assert has_no_markup(page)


def test_a_gap_in_the_samples_is_a_gap_in_the_line(browse, blank):
    server = blank(nf="nwdaf")
    load_scores(server, dict.fromkeys([*range(1, 21), *range(22, 41), 60], 3))
    page = browse(f"{server.url}/#analytics")
    expect(page.locator("path.observed")).to_have_count(2)
    expect(page.locator("circle.sample")).to_have_count(1)


def test_a_reset_takes_the_chart_away(browse, blank, errors):
    server = blank(nf="nwdaf")
    load_scores(server, {1: 3, 2: 3})
    page = browse(f"{server.url}/#analytics")
    expect(page.locator("circle.sample")).to_have_count(2)
    errors.allow(f"404 (Not Found) at {server.url}{SERIES}?")
    server.post(f"{CONTROL}/reset").raise_for_status()
    expect(page.get_by_text("No observations yet")).to_be_visible()
    expect(page.get_by_role("alert")).to_be_hidden()


def test_without_the_nwdaf_it_says_how_to_start_one(browse, blank):
    page = browse(f"{blank().url}/#analytics")
    expect(page.get_by_text("nfsim run --nf nwdaf")).to_be_visible()
