"""accuReq in a subscription. The forecaster repeats the last load, so a prediction is right if the
next load is within 5 points of it, or 10 %.
"""

import pytest

from nfsim import Simulator
from nfsim.nf.nwdaf.accuracy import tables
from tests.support.nwdaf import (
    OVERRIDES,
    SUBSCRIPTIONS,
    at,
    between,
    heard,
    ignored,
    mask,
    refusal,
    row,
    slice_event,
    subscribe,
    subscription,
)
from tests.support.nwdaf_accuracy import (
    EACH_MINUTE,
    checked,
    figures,
    heard_figures,
    minutes,
    settings,
    start,
    update,
)

pytestmark = pytest.mark.nf_sim(**settings())


def kinds(notifications):
    names = ("sliceLoadLevelInfo", "accuInfo", "pauseInd", "resumeInd", "cancelAccuInd")
    return [" ".join(name for name in names if name in each) for each in notifications]


async def test_each_report_says_how_many_of_the_earlier_predictions_were_right(sim):
    await start(sim, checked())
    await minutes(sim, 55, 62, 68, 20)  # 5 points, 7 of 62, 6 of 68, and 48 off

    assert await heard_figures(sim) == [None, (100, 1), (50, 2), (67, 3), (50, 4)]


@pytest.mark.nf_sim(**settings(tolerance={"percent": 0, "points": 1}))
async def test_the_tolerance_is_that_of_the_confidence(sim):
    await start(sim, checked())
    await minutes(sim, 51, 53)

    assert await heard_figures(sim) == [None, (100, 1), (50, 2)]


async def test_each_result_is_a_sample_and_one_that_was_not_observed_is_none(sim):
    await sim.nwdaf.observe("slice-load", [row(0, sst=2, load=10), row(0, sst=3, load=10)])
    await start(sim, checked())
    await sim.nwdaf.observe("slice-load", [row(70, sst=2, load=90), row(70, sst=4, load=10)])
    await minutes(sim, 50)

    assert (await heard_figures(sim))[-1] == (50, 2)


@pytest.mark.nf_sim(**settings(accuracy={"predictions": 2}))
async def test_only_the_latest_count_unless_min_num_is_more(sim):
    await start(sim, checked())
    await subscribe(sim, checked(minNum=3), evtReq=EACH_MINUTE, notificationURI=sim.sink("b").url)
    await minutes(sim, 50, 90, 90, 90, 90)

    assert (await heard_figures(sim))[1:] == [(100, 1), (50, 2), (50, 2), (100, 2), (100, 2)]
    assert list(map(figures, await heard(sim, "b"))) == [None, None, None, (67, 3), (100, 3)]


async def test_only_predictions_that_end_in_the_time_window_count(sim):
    await start(sim, checked(accuTimeWin={"startTime": at(180), "stopTime": at(240)}))
    await minutes(sim, 90, 90, 10, 10)

    assert await heard_figures(sim) == [None, None, (100, 1), (50, 2), None]


async def test_a_period_of_its_own_gives_reports_that_are_not_counted(sim):
    path = await start(sim, checked(accuPeriod=90), evtReq=EACH_MINUTE | {"maxReportNbr": 5})
    await minutes(sim, 50, 90, 90, 90)

    found = await heard(sim)
    alone, both = "accuInfo", "sliceLoadLevelInfo accuInfo"
    analytics = "sliceLoadLevelInfo"
    # At 60, 120, 180, 240, 270 and 300 s. At 90 s there is no accuracy yet.
    assert kinds(found) == [analytics, analytics, both, analytics, alone, analytics]
    assert [figures(found[2]), figures(found[4])] == [(50, 2), (67, 3)]
    assert (await sim.client.delete(path)).status == 404


async def test_crossing_the_threshold_is_reported_once_in_each_direction(sim):
    await start(sim, checked(accuDevThr=50, accuPeriod=3600))
    await minutes(sim, 50, 90, 10, 90, 90, 90)  # 100, 50, 33, 25, 40 and 50 %

    fell, rose = (each for each in await heard(sim) if "accuInfo" in each)
    assert (fell["pauseInd"], rose["resumeInd"]) == (True, True)
    assert fell["accuInfo"] == {"accuracyVal": 33, "accuSampleNbr": 3, "anaAccuInd": "NOT_MEET"}
    assert rose["accuInfo"] == {"accuracyVal": 50, "accuSampleNbr": 6, "anaAccuInd": "MEET"}


async def test_a_pause_stops_the_analytics_but_not_their_check(sim):
    event = checked(accuDevThr=50)
    path = await start(sim, event)
    await minutes(sim, 90)
    assert kinds(await heard(sim))[1] == "sliceLoadLevelInfo accuInfo pauseInd"

    await update(sim, path, event | {"pauseFlg": True})
    await update(sim, path, event)  # which does not end the pause
    await minutes(sim, 90, 90)
    (rose,) = await heard(sim)
    assert (kinds([rose]), figures(rose)) == (["accuInfo resumeInd"], (50, 2))

    await update(sim, path, event | {"resumeFlg": True})
    await minutes(sim, 90)
    (resumed,) = await heard(sim)
    assert (kinds([resumed]), figures(resumed)) == (["sliceLoadLevelInfo accuInfo"], (75, 4))


async def test_a_pause_is_of_one_event_and_needs_no_accu_req(sim):
    await sim.nwdaf.observe("slice-load", [row(0, sst=1, load=10), row(0, sst=2, load=20)])
    one, two = ({"event": "SLICE_LOAD_LEVEL", "snssaia": [{"sst": sst}]} for sst in (1, 2))
    await subscribe(sim, one | {"pauseFlg": True}, two, evtReq=EACH_MINUTE)
    await sim.clock.advance(60)

    assert [each["sliceLoadLevelInfo"]["loadLevelInformation"] for each in await heard(sim)] == [20]


@pytest.mark.parametrize(
    ("asked", "update_is_sent"),
    [({}, True), ({"correctionInterval": 60}, True), ({"correctionInterval": 59}, False)],
)
async def test_updated_analytics_go_with_the_fall(sim, asked, update_is_sent):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    rules = {"notifMethod": "PERIODIC", "repPeriod": 3600, "immRep": True}
    await subscribe(sim, checked(accuDevThr=50, updatedAnaFlg=True, **asked), evtReq=rules)
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50), row(30, sst=1, load=90)])
    await sim.clock.advance(60)  # the mean of the minute is 70

    (fell,) = await heard(sim)
    assert (fell["pauseInd"], figures(fell)) == (True, (0, 1))
    load = fell.get("sliceLoadLevelInfo", {}).get("loadLevelInformation")
    assert load == (90 if update_is_sent else None)


async def test_predictions_that_cross_no_threshold_are_checked_too(sim):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
    await subscribe(sim, checked(accuPeriod=180) | {"loadLevelThreshold": 99})
    await minutes(sim, 50, 90, 90)

    assert await heard_figures(sim) == [(67, 3)]


async def test_a_fixed_window_is_reported_on_when_it_has_ended(sim):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50), row(90, sst=1, load=90)])
    event = slice_event(extraReportReq=between(60, 120), accuReq={})
    await subscribe(sim, event, evtReq={"notifMethod": "PERIODIC", "repPeriod": 50, "immRep": True})
    await sim.clock.advance(3600)

    # The predictions at 0 and 50 s are wrong. That at 100 s has a window without observations.
    assert await heard_figures(sim) == [None, None, (0, 2)]


async def test_late_observations_have_a_prediction_checked_again(sim):
    await start(sim, checked(accuDevThr=50, accuPeriod=3600))
    await sim.clock.advance(70)
    await heard(sim)

    await sim.nwdaf.observe("slice-load", [row(70, sst=1, load=90)])
    assert await heard_figures(sim) == [(0, 1)]
    await sim.nwdaf.observe("slice-load", [row(80, sst=1, load=10)])
    assert await heard_figures(sim) == [(100, 1)]


@pytest.mark.parametrize(("impact", "expected"), [(True, (100, 2)), (False, (67, 3))])
async def test_a_prediction_that_the_consumer_has_made_wrong_does_not_count(sim, impact, expected):
    event = checked()
    path = await start(sim, event)
    await minutes(sim, 50, 10)
    await update(sim, path, event | {"feedback": {"actionTimes": [at(130)], "impactInd": impact}})
    await minutes(sim, 10)

    assert (await heard_figures(sim))[-1] == expected


async def test_an_update_to_other_slices_starts_afresh(sim):
    path = await start(sim, checked())
    await minutes(sim, 90)
    await update(sim, path, checked() | {"anySlice": False, "snssaia": [{"sst": 1}]})
    await minutes(sim, 90, 90)

    assert await heard_figures(sim) == [None, (0, 1), None, (100, 1)]


async def test_predictions_and_the_side_of_the_threshold_survive_a_restart(tmp_path):
    async with Simulator(db=tmp_path / "db", **settings()) as sim:
        await start(sim, checked(accuDevThr=60))
        await minutes(sim, 90)
    async with Simulator(db=tmp_path / "db", **settings() | {"clock_start": at(120)}) as sim:
        sim.sink().clear()
        await minutes(sim, 90, 90)

        found = await heard(sim)
        assert list(map(figures, found)) == [(50, 2), (67, 3)]
        assert kinds(found) == ["sliceLoadLevelInfo accuInfo" + end for end in ("", " resumeInd")]


async def test_what_is_kept_is_bounded(sim, monkeypatch):
    monkeypatch.setattr(tables, "MAX_WAITING", 2)
    monkeypatch.setattr(tables, "MAX_ENDED", 3)
    await start(sim, checked() | {"extraReportReq": {"offsetPeriod": 240}})
    await minutes(sim, *[50] * 5)
    # Of those made at 60 to 240 s, two had room.
    assert (await heard_figures(sim))[-1] == (100, 2)

    await minutes(sim, *[50] * 8)
    assert (await heard_figures(sim))[-1] == (100, 4)  # three, and the one that has just ended


async def test_the_oldest_of_all_make_room(sim, monkeypatch):
    monkeypatch.setattr(tables, "MAX_BYTES", 2_500)  # for three, of a little over 1,000 each
    await start(sim, checked())
    await minutes(sim, *[50] * 6)

    assert (await heard_figures(sim))[-1] == (100, 3)


async def test_a_one_time_subscription_has_the_accuracy_of_its_scope(sim):
    await start(sim, checked())
    await minutes(sim, 50, 90)
    await heard(sim)
    await subscribe(sim, checked(accuPeriod=5), evtReq={"notifMethod": "ONE_TIME"})

    assert await heard_figures(sim) == [(50, 2)]
    assert ignored(sim) == [
        "/eventSubscriptions/0/accuReq/accuPeriod does not apply to ONE_TIME reporting"
    ]


async def test_statistics_have_no_accuracy(sim):
    await start(sim, slice_event(accuReq={}))

    assert kinds(await heard(sim)) == ["sliceLoadLevelInfo cancelAccuInd"]
    assert ignored(sim) == ["/eventSubscriptions/0/accuReq applies only to predictions"]


async def test_a_consumer_that_waits_for_a_threshold_hears_of_the_cancellation_once(sim):
    await subscribe(sim, slice_event(accuReq={}, loadLevelThreshold=99))
    await minutes(sim, 50, 50)

    assert await heard(sim) == [{"event": "SLICE_LOAD_LEVEL", "cancelAccuInd": True}]


async def test_a_scripted_answer_is_not_checked(sim):
    loads = [{"loadLevelInformation": 1, "snssais": [{"sst": 1}]}]
    result = {"sliceLoadLevelInfos": loads}
    assert (await sim.client.put(f"{OVERRIDES}/SLICE_LOAD_LEVEL", json={"result": result})).ok
    await start(sim, checked())
    await minutes(sim, 50)

    assert kinds(await heard(sim)) == ["sliceLoadLevelInfo"] * 2


async def test_without_the_feature_nothing_changes(sim):
    event = checked() | {"pauseFlg": True, "feedback": {"actionTimes": [at(0)]}}
    await start(sim, event, supportedFeatures=mask(11))
    await minutes(sim, 50)

    assert kinds(await heard(sim)) == ["sliceLoadLevelInfo"] * 2
    reason = "belongs to the feature AnalyticsAccuracy, which was not agreed"
    names = ("accuReq", "pauseFlg", "feedback")
    assert ignored(sim) == [f"/eventSubscriptions/0/{name} {reason}" for name in names]


async def test_the_feature_is_agreed(sim):
    created = await subscribe(sim, checked(), evtReq=EACH_MINUTE, supportedFeatures=mask(11, 47))
    assert created.json()["supportedFeatures"] == mask(11, 47)


@pytest.mark.parametrize(
    ("event", "reported"),
    [
        (checked() | {"feedback": {"actionTimes": [at(0)]}}, "feedback applies only to an update"),
        (
            checked(accuTimeWin={"startTime": at(-9), "stopTime": at(-1)}),
            "accuReq/accuTimeWin is over",
        ),
        (checked(updatedAnaFlg=True), "accuReq/updatedAnaFlg applies only with accuDevThr"),
        (checked(correctionInterval=5), "accuReq/correctionInterval applies only with updated"),
    ],
)
async def test_what_has_no_effect_is_reported(sim, event, reported):
    await start(sim, event)
    (found,) = ignored(sim)
    assert found.startswith(f"/eventSubscriptions/0/{reported}")


@pytest.mark.parametrize(
    ("event", "path"),
    [
        (checked(accuPeriod=0), "accuReq/accuPeriod"),
        (checked(accuDevThr=101), "accuReq/accuDevThr"),
        (checked(minNum=1001), "accuReq/minNum"),
        (checked(correctionInterval=-1), "accuReq/correctionInterval"),
        (
            checked(accuTimeWin={"startTime": at(1), "stopTime": at(0)}),
            "accuReq/accuTimeWin/stopTime",
        ),
        (checked() | {"pauseFlg": True, "resumeFlg": True}, "resumeFlg"),
        (checked() | {"feedback": {"actionTimes": [at(0)] * 101}}, "feedback/actionTimes"),
    ],
)
async def test_a_faulty_request_is_refused(sim, event, path):
    body = subscription(sim, event, evtReq=EACH_MINUTE)
    response = await sim.client.post(SUBSCRIPTIONS, json=body)
    assert refusal(response) == (400, "OPTIONAL_IE_INCORRECT", f"/eventSubscriptions/0/{path}")
