"""Builders for the NWDAF's tests. The clock starts at NOW, a Thursday noon."""

from datetime import UTC, datetime, timedelta

import pytest

NOW = datetime(2030, 1, 10, 12, tzinfo=UTC)
MINUTE, HOUR, DAY = 60, 3_600, 86_400

SUBSCRIPTIONS = "/nnwdaf-eventssubscription/v1/subscriptions"
ANALYTICS = "/nnwdaf-analyticsinfo/v1/analytics"
OVERRIDES = "/nfsim/v1/nwdaf/overrides"

PLMN = {"mcc": "001", "mnc": "01"}
UE1, UE2, UE3, UE4 = (f"imsi-00101000000000{n}" for n in (1, 2, 3, 4))
GROUP, OTHER_GROUP = "0000000a-001-01-01", "0000000b-001-01-01"
AMF1, AMF2, SMF1 = (f"00000000-0000-4000-8000-00000000000{n}" for n in "abc")
ANY_UE = {"anyUe": True}

# A and B are cells of gNB 1 in one tracking area. C is a cell of gNB 2 in another.
A = PLMN | {"tac": "000001", "cellId": "000001001"}
B = PLMN | {"tac": "000001", "cellId": "000001002"}
C = PLMN | {"tac": "000002", "cellId": "000002001"}


def at(seconds):
    """The time that many seconds after NOW."""
    return (NOW + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")


SETTINGS = {"nf": ["nwdaf"], "clock": "manual", "clock_start": at(0)}


def nwdaf_sim(**settings):
    return pytest.mark.nf_sim(**SETTINGS | settings)


def between(start, end):
    return {"startTs": at(start), "endTs": at(end)}


LAST_HOUR, NEXT_HOUR = between(-HOUR, 0), between(0, HOUR)


def tai(cell):
    return {"plmnId": PLMN, "tac": cell["tac"]}


def ncgi(cell):
    return {"plmnId": PLMN, "nrCellId": cell["cellId"]}


def tais(*cells):
    return {"tais": [tai(cell) for cell in cells]}


def ncgis(*cells):
    return {"ncgis": [ncgi(cell) for cell in cells]}


def row(seconds, *parts, **columns):
    """An observation that many seconds after NOW."""
    return {"time": at(seconds)} | {k: v for part in parts for k, v in part.items()} | columns


def fix(seconds, supi, cell, **columns):
    return row(seconds, cell, supi=supi, **columns)


def past(step=5 * MINUTE, days=3):
    """The times of a regular history that ends now."""
    return range(-days * DAY, 1, step)


async def ask(sim, event, target=None, requirement=None, *, features=None, **filters):
    parameters = {
        "event-id": event,
        "tgt-ue": target,
        "ana-req": requirement,
        "event-filter": filters or None,
        "supported-features": features,
    }
    given = {name: value for name, value in parameters.items() if value is not None}
    return await sim.client.get(ANALYTICS, params=given)


async def results(sim, event, target=None, requirement=None, **filters):
    """The one list in the answer, or [] for 204."""
    response = await ask(sim, event, target, requirement, **filters)
    if response.status == 204:
        return []
    assert response.status == 200, response
    (found,) = (value for value in response.json().values() if isinstance(value, list))
    return found


def slice_event(**attributes):
    return {"event": "SLICE_LOAD_LEVEL", "anySlice": True} | attributes


def subscription(sim, *events, **attributes):
    return {"eventSubscriptions": list(events), "notificationURI": sim.sink().url} | attributes


async def subscribe(sim, *events, **attributes):
    response = await sim.client.post(SUBSCRIPTIONS, json=subscription(sim, *events, **attributes))
    assert response.status == 201, response
    await sim.clock.advance(0)
    return response


async def heard(sim, sink="default"):
    """The EventNotifications that have come since the last call."""
    await sim.clock.advance(0)
    bodies = [request.json() for request in sim.sink(sink).received]
    sim.sink(sink).clear()
    return [event for body in bodies for each in body for event in each["eventNotifications"]]


async def heard_loads(sim, sink="default"):
    return [each["sliceLoadLevelInfo"]["loadLevelInformation"] for each in await heard(sim, sink)]


def refusal(response):
    """The status, the cause and the first invalid parameter."""
    invalid = response.json().get("invalidParams", [{}])
    return response.status, response.cause, invalid[0].get("param")


def mask(*numbers):
    """The feature mask with these numbers."""
    return f"{sum(1 << (number - 1) for number in numbers):X}"


def ignored(sim):
    """The pointer and the reason of each attribute that was reported as ignored."""
    entries = sim.journal.entries(ignored=True)
    return [f"{each.pointer} {each.reason}" for entry in entries for each in entry.ignored]
