import pytest
from msgspec import UNSET

from nfsim.core.http.messages import Problem
from nfsim.core.timers.clock import next_tick
from nfsim.datatypes.base import view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure import ReportingRules, is_sampled
from nfsim.plugin import Validator

NOW = parse_time("2030-01-01T00:00:00Z")


def rules(**info):
    return ReportingRules.check(view(info, ReportingInformation), NOW, "/info")


def test_nothing_asked_means_every_event_on_every_ue_for_ever():
    assert (
        rules() == ReportingRules.check(UNSET, NOW, "/info") == ReportingRules("ON_EVENT_DETECTION")
    )
    assert not rules().exhausted(10**9)
    assert not rules().expired(NOW * 2)
    assert rules().due_after_event(NOW, NOW + 5) == NOW + 5


@pytest.mark.parametrize(
    ("info", "cause", "name"),
    [
        ({"notifMethod": "SOMETIMES"}, "OPTIONAL_IE_INCORRECT", "notifMethod"),
        ({"notifMethod": ""}, "OPTIONAL_IE_INCORRECT", "notifMethod"),
        ({"notifFlag": "HUSH"}, "OPTIONAL_IE_INCORRECT", "notifFlag"),
        ({"notifMethod": "PERIODIC"}, "MANDATORY_IE_MISSING", "repPeriod"),
        ({"notifMethod": "PERIODIC", "repPeriod": 0}, "MANDATORY_IE_INCORRECT", "repPeriod"),
        ({"maxReportNbr": 0}, "OPTIONAL_IE_INCORRECT", "maxReportNbr"),
        ({"grpRepTime": -1}, "OPTIONAL_IE_INCORRECT", "grpRepTime"),
        ({"monDur": "2030-01-01T00:00:00Z"}, "OPTIONAL_IE_INCORRECT", "monDur"),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(info, cause, name):
    with pytest.raises(Problem) as refusal:
        rules(**info)
    assert (refusal.value.status, refusal.value.cause) == (400, cause)
    assert refusal.value.invalid[0][0] == f"/info/{name}"


def test_a_period_counts_only_for_periodic_reporting():
    assert rules(repPeriod=10).next_tick(NOW, NOW) is None
    assert rules(notifMethod="PERIODIC", repPeriod=10).next_tick(NOW, NOW) == NOW + 10 * SECOND


@pytest.mark.parametrize(("after", "due"), [(0, 110), (100, 110), (110, 120), (137, 140)])
def test_ticks_do_not_drift(after, due):
    assert next_tick(100, 10, after) == due


def test_the_last_tick_may_fall_on_the_end():
    periodic = rules(notifMethod="PERIODIC", repPeriod=30, monDur="2030-01-01T00:01:00Z")
    assert periodic.next_tick(NOW, NOW + 30 * SECOND) == NOW + 60 * SECOND
    assert periodic.next_tick(NOW, NOW + 60 * SECOND) is None
    assert periodic.due_after_event(NOW, NOW + 31 * SECOND) == NOW + 60 * SECOND
    assert not periodic.expired(NOW + 60 * SECOND - 1)
    assert periodic.expired(NOW + 60 * SECOND)


def test_the_end_cuts_a_guard_time_short():
    guarded = rules(grpRepTime=20, monDur="2030-01-01T00:01:00Z")
    assert guarded.due_after_event(NOW, NOW + 10 * SECOND) == NOW + 30 * SECOND
    assert guarded.due_after_event(NOW, NOW + 50 * SECOND) == NOW + 60 * SECOND
    assert guarded.due_after_event(NOW, NOW + 61 * SECOND) is None


def test_the_count_of_reports_ends_a_subscription():
    assert [rules(maxReportNbr=2).exhausted(n) for n in (1, 2)] == [False, True]
    assert rules(notifMethod="ONE_TIME", maxReportNbr=5).exhausted(1)


@pytest.mark.parametrize(
    ("flag", "muted", "releases"),
    [("ACTIVATE", False, True), ("DEACTIVATE", True, False), ("RETRIEVAL", True, True)],
)
def test_the_flag_mutes_and_releases(flag, muted, releases):
    assert (rules(notifFlag=flag).muted, rules(notifFlag=flag).releases) == (muted, releases)


def test_a_sample_has_about_its_ratio_and_grows_with_it():
    ues = [f"imsi-00101{n:010}" for n in range(5_000)]
    fifth, half, other = (
        {ue for ue in ues if is_sampled(ratio, salt, ue)}
        for ratio, salt in ((20, "a"), (50, "a"), (20, "b"))
    )
    assert 900 < len(fifth) < 1_100
    assert fifth < half
    assert fifth != other
    assert all(rules().samples("a", ue) for ue in ues)


@pytest.mark.parametrize(
    ("rules", "sizes"),
    [
        (ReportingRules(), [1, 1, 1, 1, 1]),
        (ReportingRules(guard=10), [3, 2]),  # 0 to 9, and 12 to 21
        (ReportingRules("PERIODIC", period=9), [2, 2, 1]),  # before 9, before 18, before 27
    ],
)
def test_events_are_counted_as_the_reports_that_they_would_have_made(rules, sizes):
    assert rules.report_sizes(0, [0, 0, 9, 12, 21]) == sizes


@pytest.mark.parametrize(
    ("info", "expected"),
    [
        ({"notifMethod": "PERIODIC", "repPeriod": 5, "maxReportNbr": 2, "grpRepTime": 0}, []),
        ({"notifMethod": "ONE_TIME", "maxReportNbr": 1, "grpRepTime": 5}, []),
        ({"repPeriod": 5}, ["/info/repPeriod"]),
        ({"notifMethod": "ONE_TIME", "maxReportNbr": 2}, ["/info/maxReports"]),
        ({"notifMethod": "PERIODIC", "repPeriod": 5, "grpRepTime": 9}, ["/info/grpRepTime"]),
        ({"partitionCriteria": ["DNN"]}, ["/info/partitionCriteria"]),
        ({"sampRatio": 5, "partitionCriteria": ["DNN", "TAC"]}, ["/info/partitionCriteria/1"]),
    ],
)
def test_what_has_no_effect_beside_the_other_attributes_is_reported(info, expected):
    validator = Validator(lenient=False, max_depth=9, now=lambda: NOW)

    ReportingRules.report_ignored(
        view(info, ReportingInformation),
        validator,
        "/info",
        criteria=["DNN"],
        spelling={"maxReportNbr": "maxReports"},
    )

    assert [each.pointer for each in validator.ignored] == expected


@pytest.mark.parametrize(("ratio", "taken"), [(1, [1, 1, 1]), (50, [1, 2, 5]), (100, [1, 3, 10])])
def test_the_ratio_is_taken_of_each_partition_and_rounded_up(ratio, taken):
    sizes = (1, 3, 10)
    partitions = {f"ue-{size}-{n}": size for size in sizes for n in range(size)}
    sampling = rules(sampRatio=ratio, partitionCriteria=["DNN"])

    chosen = sampling.sample(partitions)

    assert [sum(partitions[ue] == size for ue in chosen) for size in sizes] == taken
    assert sampling.sample(dict(reversed(partitions.items()))) == chosen
