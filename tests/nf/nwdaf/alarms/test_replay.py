"""The alarms of generated phones, without a server."""

import pytest

from nfsim import NfsimError
from nfsim.datatypes.times import SECOND
from nfsim.demo import phones
from nfsim.demo.settings import Phones
from nfsim.nf.nwdaf.alarms.replay import replay
from nfsim.nf.nwdaf.observations.kinds import ue_location, ue_traffic
from tests.support.nwdaf import NOW, PLMN, UE1

WINDOW = 300


def rows_of(kind, rows):
    return [(row["time"] * SECOND, *map(row.get, list(kind.columns)[1:])) for row in rows]


@pytest.mark.parametrize("drives", [False, True])
def test_few_harmless_windows_raise_an_alarm_and_most_incidents_do(drives):
    trace = phones.trace(
        Phones(UE1, drives=drives, interval=20), UE1, PLMN, 50, int(NOW.timestamp())
    )
    rows = {
        "ue-location": rows_of(ue_location.KIND, trace.locations),
        "ue-traffic": rows_of(ue_traffic.KIND, trace.flows),
    }
    starts = sorted({row["time"] // WINDOW * WINDOW for row in trace.locations})
    windows = [(start * SECOND, (start + WINDOW) * SECOND) for start in starts]
    harmless, detected = [], set()
    for start, findings in zip(starts, replay(rows, windows), strict=True):
        raised = {finding.exception for finding in findings}
        going_on = [i for i in trace.incidents if i.start < start + WINDOW and i.end > start]
        detected |= {incident for incident in going_on if incident.exception in raised}
        harmless += [] if going_on else [bool(raised)]
    assert len(harmless) > 100
    assert sum(harmless) <= 0.05 * len(harmless)
    assert len(detected) >= 0.8 * len(trace.incidents) > 8


def test_an_unknown_exception_is_refused():
    with pytest.raises(NfsimError, match="there is no exception JUMP"):
        next(replay({}, [], exceptions=["JUMP"]))
