"""The filters and thresholds of movement behaviour, location accuracy and relative proximity."""

from tests.attributes.nwdaf_filters import by_model, by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import HOUR, SETTINGS, UE1, UE2, UE3, A, fix, heard, subscribe, tais
from tests.support.nwdaf_data import MODELS
from tests.support.positions import circle, journey, point

requests = Experiments("nnwdaf-analyticsinfo", **SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **SETTINGS)

MOVEMENT, ACCURACY, PROXIMITY = "MOVEMENT_BEHAVIOUR", "LOC_ACCURACY", "RELATIVE_PROXIMITY"
AREA, TIMES = {"networkArea": tais(A)}, (-20, -10)
ANSWERS = {requests: by_request, subscriptions: by_subscription}


async def _observe(sim):
    """UE1 goes north at 36 km/h. At its last position, UE2 is 30 m east and UE3 40 m south."""
    await sim.nwdaf.observe("ue-location", fix(-HOUR, UE1, A))
    rows = journey(UE1, TIMES, (0, 100), (0, 10), method="WLAN", uncertainty=1, indoor=True)
    rows += journey(UE2, TIMES, (30, 0)) + journey(UE3, TIMES, (0, -40))
    await sim.nwdaf.observe("ue-position", rows)


def _add(services, names, event, question, read, *trials):
    """`question` makes the attributes of an event from a value. `read` is given the answer."""

    def add(service, how):
        async def run(sim, value):
            await _observe(sim)
            return read(await how(sim, event, **question(value)))

        holder = "EventSubscription" if service is subscriptions else "EventFilter"
        service.add(names.replace("EventFilter", holder), *trials)(run)

    for service, how in services.items():
        add(service, how)


def _selects(names, event, question, found, not_found):
    services = ANSWERS | {models: by_model}
    _add(services, names, event, question, bool, (found, True), (not_found, False))


def _at(location):
    return {"location": location}


def _shape(name, shape, **more):
    return lambda east: _at({name: {"shape": shape, "point": point(east, 0)} | more})


def _local(east=0, north=0, x=0, y=0):
    return _at({"refPoint": {"point": point(east, north)}, "localCoords": {"x": x, "y": y}})


_selects(
    "EventFilter.fineGranAreas GeographicalArea.shapes",
    MOVEMENT,
    lambda east: {"fineGranAreas": [circle(east, 0, 50)]},
    0,
    999,
)
_selects("EventFilter.locOrientation", MOVEMENT, AREA.__or__, {}, {"locOrientation": "VERTICAL"})
_selects("EventFilter.location GeoLocation.point", ACCURACY, _shape("point", "POINT"), 0, 999)
_selects("GeoLocation.pointAlt", ACCURACY, _shape("pointAlt", "POINT_ALTITUDE", altitude=0), 0, 999)
_selects(
    "GeoLocation.refPoint LocalOrigin.point GeographicalCoordinates.lon", ACCURACY, _local, 0, 999
)
_selects("GeographicalCoordinates.lat", ACCURACY, lambda north: _local(north=north), 0, 999)
_selects(
    "GeoLocation.localCoords RelativeCartesianLocation.x", ACCURACY, lambda x: _local(x=x), 0, 999
)
_selects("RelativeCartesianLocation.y", ACCURACY, lambda y: _local(y=y), 0, 999)
_selects(
    "EventFilter.locAccReqs LocAccuracyReq.posMethod",
    ACCURACY,
    lambda method: AREA | {"locAccReqs": [{"posMethod": method}]},
    "WLAN",
    "ECID",
)


# Movement behaviour

_COORDINATES = "LON_AND_LAT_LEVEL"
_SPEED = "EventFilter.movBehavReqs MovBehavReq.reportThresholds SpeedThreshold.speed"

for _name, _asked in (
    ("EventFilter.locGranularity", {"locGranularity": _COORDINATES}),
    ("MovBehavReq.locationGranReq", {"movBehavReqs": [{"locationGranReq": _COORDINATES}]}),
):
    _add(
        ANSWERS,
        _name,
        MOVEMENT,
        AREA.__or__,
        lambda answer: "geoLoc" in answer["movBehavInfos"][0],
        (_asked, True),
        ({}, False),
    )


def _faster_than(speed):
    return AREA | {"movBehavReqs": [{"reportThresholds": {"speed": speed}}]}


def _faster(answer):
    return answer["movBehavInfos"][0]["movBehavs"][0]["speedThresdInfos"][0]["numOfUe"]


_add(ANSWERS, _SPEED, MOVEMENT, _faster_than, _faster, (30, 1), (40, 0))


@models.add(_SPEED, (30, True), (40, False))
async def _has_a_series_for_30(sim, speed):
    await _observe(sim)
    wanted = {"mLEvent": MOVEMENT, "mLEventFilter": _faster_than(speed)}
    body = {"mLEventSubscs": [wanted], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    (report,) = (await sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    model = (await sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()
    return {"figure": "numOfUe", "of": 30} in [each["of"] for each in model["series"]]


# Location accuracy: both percentages are 50


def _threshold(name):
    async def notified(sim, asked):
        await subscribe(sim, {"event": ACCURACY, "locAccReqs": [asked]} | AREA)
        await sim.nwdaf.observe("ue-location", fix(-HOUR, UE1, A))
        good = journey(UE1, [-9], (0, 0), method="WLAN", uncertainty=1, indoor=True)
        bad = journey(UE1, [-8], (0, 0), method="WLAN", uncertainty=99, indoor=False)
        await sim.nwdaf.observe("ue-position", good + bad)
        return bool(await heard(sim))

    @subscriptions.add(f"LocAccuracyReq.{name}", (40, True), (60, False))
    async def by_level(sim, level):
        return await notified(sim, {name: level, f"{name}MatchDir": "ASCENDING"})

    @subscriptions.add(f"LocAccuracyReq.{name}MatchDir", ("ASCENDING", True), ("DESCENDING", False))
    async def by_direction(sim, direction):
        return await notified(sim, {name: 40, f"{name}MatchDir": direction})


_threshold("accThres")
_threshold("inOutThres")


# Relative proximity


def _near(asked):
    return {"tgtUe": {"supis": [UE1]}, "relProxReqs": [asked]}


def _proximities(name):
    return lambda answer: [each["ueProximities"][0].get(name) for each in answer["relProxInfos"]]


for _name, _trial in (
    ("EventFilter.relProxReqs RelProxReq.numOfUe", ({"numOfUe": 1}, [3_000])),
    ("RelProxReq.direction", ({"direction": ["SOUTH"]}, [4_000])),
):
    _add(ANSWERS, _name, PROXIMITY, _near, _proximities("ueDistance"), _trial, ({}, [3_000, 4_000]))

_add(
    ANSWERS,
    "RelProxReq.proximityCrits",
    PROXIMITY,
    _near,
    _proximities("avrSpeed"),
    ({"proximityCrits": ["AVG_SPD"]}, [36, 36]),
    ({}, [None, None]),
)
