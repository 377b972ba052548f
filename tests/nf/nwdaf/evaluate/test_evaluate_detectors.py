import pytest

from nfsim import NfsimError
from nfsim.analytics import Alarm
from nfsim.evaluation import evaluate
from tests.support.nwdaf import MINUTE, UE1, UE2, at, row

LARGE = "UNEXPECTED_LARGE_RATE_FLOW"
# Twenty windows. The flows of minutes 22, 51 and 80 are marked by their durations.
FLOWS = [
    row(m * MINUTE, supi=UE1, duration=2 if m in (22, 51, 80) else 1, dlVol=100) for m in range(100)
]


def marked(activity, history):
    return Alarm(2, 1) if (activity.flows.durations > 1).any() else None


def incident(start, end, exception=LARGE, supi=UE1):
    return {
        "start": at(start * MINUTE),
        "end": at(end * MINUTE),
        "exception": exception,
        "supi": supi,
    }


def own_score(**arguments):
    found = evaluate("ue-traffic", FLOWS, detectors={LARGE: marked}, **arguments)
    return found.scores["detectors"]["marked"], found.notes


def test_without_incidents_every_alarm_is_false():
    score, _ = own_score()
    assert (score["harmless"], score["falseAlarms"], score["falseAlarmRate"]) == (20, 3, 15)
    assert "recall" not in score
    assert score["exceptions"][LARGE]["falseAlarms"] == score["series"][UE1]["falseAlarms"] == 3


def test_incidents_give_recall_and_delay():
    """The first is found as its window ends, and the second in its second window."""
    incidents = [incident(22, 23), incident(48, 52, None, None), incident(60, 65)]
    others = [incident(10, 11, "UNEXPECTED_UE_LOCATION"), incident(80, 81, supi=UE2)]
    score, notes = own_score(incidents=incidents + others)
    assert (score["harmless"], score["falseAlarms"]) == (20 - 5, 1)
    assert (score["incidents"], score["found"], score["recall"]) == (3, 2, 66.67)
    assert score["delay"] == (3 + 7) * MINUTE / 2
    assert notes[0].startswith("2 of 5 incidents are not looked for")


def test_no_detector_is_shown_the_future():
    leads = []

    def spy(activity, history):
        times = [*activity.flows.times, *history.flows.times]
        leads.append((activity.end - max(times, default=0), activity.start - history.end))

    evaluate("ue-traffic", FLOWS, detectors={LARGE: spy})
    assert len(leads) >= 20
    assert min(min(each) for each in leads) >= 0


def test_a_built_in_detector_that_does_not_exist_is_refused():
    with pytest.raises(NfsimError, match="no built-in detector of FLOOD"):
        evaluate("ue-traffic", FLOWS, detectors={"FLOOD": "builtin"})


@pytest.mark.logs_errors
def test_a_detector_that_fails_ends_the_evaluation():
    with pytest.raises(NfsimError, match=r"raised ZeroDivisionError.*in window 1 of 20"):
        evaluate("ue-traffic", FLOWS, detectors={LARGE: lambda activity, history: 1 / 0})


@pytest.mark.parametrize(
    ("incidents", "reason"),
    [
        ([incident(2, 1)], "number 1 ends before it starts"),
        ([incident(1, 2, "FLOOD")], "'FLOOD'"),
        ([{"supi": UE1}], "start"),
    ],
)
def test_a_faulty_incident_is_named(incidents, reason):
    with pytest.raises(NfsimError, match=f"the incidents: .*{reason}"):
        evaluate("ue-traffic", FLOWS, incidents=incidents)
