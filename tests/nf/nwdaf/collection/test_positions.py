"""Positions from the DCAF's location reports, and from a GMLC."""

import pytest

from nfsim.core.http.messages import Response, json_response
from tests.support.collection import (
    DCAF,
    GPSI1,
    STRANGER,
    TABLES,
    Producer,
    nwdaf,
    observed,
    position,
    report,
    states,
    status,
    unmapped,
)
from tests.support.nwdaf import GROUP, UE1, UE2, UE3, A, at, fix, nwdaf_sim, row, tais
from tests.support.nwdaf_sources import Consumer, with_sources

PROVIDE, CANCEL = "/ngmlc-loc/v1/provide-location", "/ngmlc-loc/v1/cancel-location"
POINT = {"lat": 50, "lon": 8}
ELLIPSE = {"semiMajor": 30, "semiMinor": 10, "orientationMajor": 0}
USED = {"mode": "UE_BASED", "usage": "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"}
FAILED = {"mode": "UE_BASED", "usage": "UNSUCCESS"}


class Gmlc(Producer):
    def _usual_answer(self, request):
        return Response(204) if request.path == CANCEL else json_response(200, {})

    def bodies(self, path):
        return [request.json() for request in self.requests if request.path == path]

    def source(self, *supis, **keys):
        return {"type": "gmlc", "api_root": self.url, "supis": supis} | keys

    async def notify(self, sim, expect=204, **attributes):
        await sim.clock.advance(0)
        asked = self.bodies(PROVIDE)[-1]
        body = {"eventNotifyDataType": "PERIODIC", "ldrReference": asked["ldrReference"]}
        response = await sim.client.post(asked["eventNotificationUri"], json=body | attributes)
        assert response.status == expect, response.text
        await sim.clock.advance(0)


@nwdaf_sim(nf=["dcaf", "nwdaf"], dcaf=DCAF, nwdaf=TABLES)
async def test_a_location_report_gives_a_position_whether_or_not_a_cell_is_there(nf_sim):
    circle = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": POINT, "uncertainty": 12}
    records = [position(-20, locationEstimate=circle), position(-10, -33.5, 151)]
    await report(nf_sim.client, GPSI1, locationRecords=records)
    await report(nf_sim.client, STRANGER, locationRecords=records)
    assert await observed(nf_sim, "ue-position", "supi lat lon uncertainty ueGroupId") == [
        (-20, UE1, 50, 8, 12, GROUP),
        (-10, UE1, -33.5, 151, None, GROUP),
    ]


async def test_a_gmlc_is_asked_for_each_ue_at_intervals():
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1, UE2, period=10)) as sim:
        await sim.clock.advance(0)
        listed = (await status(sim.client))["sources"]
    assert [(each["state"], each["events"], each["error"]) for each in listed] == 2 * [
        ("active", ["PERIODIC"], None)
    ]
    asked = gmlc.bodies(PROVIDE)
    assert sorted(each["supi"] for each in asked) == [UE1, UE2]
    assert len({each["ldrReference"] for each in asked}) == 2
    assert asked[0]["periodicEventInfo"] == {
        "reportingInterval": 10,
        "reportingAmount": 863_999,
        "reportingInfiniteInd": True,
    }


async def test_a_gmlc_s_report_gives_a_position_and_the_cell_there():
    shape = {"shape": "POINT_ALTITUDE_UNCERTAINTY", "point": POINT, "uncertaintyEllipse": ELLIPSE}
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1)) as sim:
        await gmlc.notify(
            sim,
            locationEstimate=shape | {"altitude": 90, "uncertaintyAltitude": 4, "confidence": 68},
            timestampOfLocationEstimate=at(-5),
            positioningDataList=[{"method": "WLAN"} | FAILED, {"method": "MULTI-RTT"} | USED],
            gnssPositioningDataList=[{"gnss": "GPS"} | FAILED],
            indoorOutdoorInd="INDOOR",
            losNlosMeasureInd="NLOS",
        )
        assert await sim.nwdaf.observations("ue-position") == [
            row(-5, POINT, supi=UE1, altitude=90, uncertainty=30, method="MULTI-RTT")
            | {"indoor": True, "lineOfSight": False, "ueGroupId": GROUP}
        ]
        assert await observed(sim, "ue-location", "supi cellId") == [(-5, UE1, A["cellId"])]


async def test_a_report_without_a_time_is_dated_by_its_age_in_minutes():
    corners = [{"lat": 50 + north, "lon": 8} for north in (-0.001, 0, 0.001)]
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1)) as sim:
        await gmlc.notify(
            sim,
            locationEstimate={"shape": "POLYGON", "pointList": corners},
            ageOfLocationEstimate=2,
            gnssPositioningDataList=[{"gnss": "GALILEO"} | USED],
        )
        assert await observed(sim, "ue-position", "lat method uncertainty") == [
            (-120, pytest.approx(50), "GNSS", pytest.approx(111.2, abs=0.1))
        ]


async def test_a_failed_measurement_is_counted_and_a_malformed_one_refused():
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1)) as sim:
        await gmlc.notify(sim, eventNotifyDataType="ACTIVATION_OF_DEFERRED_LOCATION")
        await gmlc.notify(sim, failureCause="POSITIONING_FAILED")
        await gmlc.notify(sim, 400, locationEstimate={"shape": "POINT"})
        assert await unmapped(sim) == {("gmlc", "no-value"): 1}


@pytest.mark.parametrize(
    ("cause", "state", "requests"),
    [("TERMINATION_BY_NETWORK", "active", 2), ("TERMINATION_BY_UE", "ended", 1)],
)
async def test_a_request_that_has_ended_is_repeated_unless_the_ue_ended_it(cause, state, requests):
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1)) as sim:
        await gmlc.notify(sim, terminationCause=cause)
        assert await states(sim.client) == [state]
    assert [request.path for request in gmlc.requests] == [PROVIDE] * requests


async def test_a_request_is_cancelled_once_its_ue_is_no_longer_listed(tmp_path):
    async with Gmlc() as gmlc:
        gmlc.rewrite = lambda _, answer: json_response(200, {"ldrReference": "the GMLC's own"})
        for supi in (UE1, UE2):
            async with nwdaf(gmlc.source(supi), db=tmp_path / "db") as sim:
                await sim.clock.advance(0)
    callback = gmlc.bodies(PROVIDE)[0]["eventNotificationUri"]
    assert gmlc.bodies(CANCEL) == [
        {"supi": UE1, "ldrReference": "the GMLC's own", "hgmlcCallBackUri": callback}
    ]


@pytest.mark.parametrize("keys", [{}, {"supis": [UE1], "events": ["MOTION"]}])
async def test_a_gmlc_source_needs_ues_and_has_one_event(keys):
    with pytest.raises(Exception, match="a gmlc source needs supis"):
        await nwdaf({"type": "gmlc"} | keys).start()


def input_of(event, **attributes):
    return {"anaSub": {"eventSubscriptions": [{"event": event} | attributes]}}


async def test_data_management_passes_on_a_gmlc_s_reports_as_the_input_of_an_analytic():
    shape = {"shape": "POINT", "point": POINT}
    async with Gmlc() as gmlc, nwdaf(gmlc.source(UE1)) as sim:
        wanted, other = Consumer(sim, "wanted"), Consumer(sim, "other")
        await wanted.subscribe(input_of("RELATIVE_PROXIMITY", tgtUe={"supis": [UE1, UE2]}))
        await other.subscribe(input_of("RELATIVE_PROXIMITY", tgtUe={"supis": [UE2, UE3]}))
        await gmlc.notify(sim, supi=UE1, locationEstimate=shape)
        assert [each["locationEstimate"] for each in await wanted.reports()] == [shape]
        assert await other.reports() == []


@pytest.mark.nf_sim(**with_sources("af"))
async def test_data_management_reports_a_loaded_position_as_an_af_would(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", fix(-99, UE1, A))
    consumer = Consumer(nf_sim)
    await consumer.subscribe(input_of("MOVEMENT_BEHAVIOUR", networkArea=tais(A)))
    rows = [row(-9, POINT, supi=ue, uncertainty=5) for ue in (UE1, UE2)]
    await nf_sim.nwdaf.observe("ue-position", rows)
    (found,) = await consumer.reports()
    (point,) = found["ueMobilityInfos"][0]["ueTrajs"]
    assert point["locArea"]["geographicAreas"] == [
        {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": POINT, "uncertainty": 5}
    ]
