"""The AMF's procedures, against a mocked AUSF, UDM and SMF."""

import pytest
from amf import Rejected

pytestmark = pytest.mark.usefixtures("ausf", "udm", "smf")

SUPI = "imsi-001010000000001"
RES_STAR = "0123456789abcdef0123456789abcdef"
CONFIRM = "PUT /ue-authentications/{authCtxId}/5g-aka-confirmation"
N1_MESSAGE = bytes.fromhex("2e0501c1ffff91")


def test_a_ue_comes_and_goes_and_leaves_nothing_behind(sim, amf, smf):
    amf.register(SUPI, RES_STAR)
    amf.establish_session(SUPI, 5, N1_MESSAGE)
    amf.deregister(SUPI)

    sim.journal.verify(
        direction="in",
        status="2xx",
        order=[
            {"nf": "ausf", "json": {"resStar": RES_STAR}},
            {"operation": "GetAmData"},
            {"operation": "Subscribe"},
            {"operation": "PostSmContexts", "json": {"supi": SUPI, "pduSessionId": 5}},
            {"operation": "ReleaseSmContext"},
            {"operation": "Unsubscribe"},
            {"operation": "DeleteRecord"},
        ],
    )
    assert smf.resources() == {}
    sim.journal.assert_clean()


def test_the_report_shows_a_ue_that_is_still_subscribed(sim, amf):
    amf.register(SUPI, RES_STAR)

    assert [(f.rule, f.nf) for f in sim.journal.report()] == [("subscription-not-deleted", "udm")]


def test_the_n1_message_reaches_the_smf_unchanged(sim, amf):
    amf.register(SUPI, RES_STAR)
    amf.establish_session(SUPI, 5, N1_MESSAGE)

    (created,) = sim.journal.verify(operation="PostSmContexts", count=1)
    _, n1 = created.request.parts()
    assert n1.body == N1_MESSAGE


def test_only_the_right_response_authenticates(amf, ausf):
    def confirm(request):
        if request.json()["resStar"] == RES_STAR:
            return {"authResult": "AUTHENTICATION_SUCCESS", "supi": SUPI}
        return {"authResult": "AUTHENTICATION_FAILURE"}

    ausf.on(CONFIRM).reply(confirm)

    suci = "suci-0-001-01-0000-0-0-0000000001"
    assert amf.register(suci, RES_STAR) == SUPI
    with pytest.raises(Rejected, match="AUTHENTICATION_FAILURE"):
        amf.register(suci, "0" * 32)


def test_an_unknown_subscriber_gets_no_context(sim, amf, udm):
    problem = {"status": 404, "cause": "USER_NOT_FOUND"}
    udm.on("GetAmData", path={"supi": SUPI}).reply(status=404, json=problem)

    with pytest.raises(Rejected, match="USER_NOT_FOUND"):
        amf.register(SUPI, RES_STAR)

    sim.journal.verify(nf="udsf", count=0)
    sim.journal.assert_clean()  # the 404 is the stub's doing, and no mistake of the AMF's


def test_a_change_at_the_udm_arrives_after_an_outage(sim, amf, udm):
    udm.on("GetAmData").reply(json={"rfspIndex": 7})
    amf.register(SUPI, RES_STAR)
    callbacks = sim.sink("amf")
    callbacks.fail(503, times=1, retry_after=600)

    change = {"op": "REPLACE", "path": "/rfspIndex", "newValue": 8}
    items = [{"resourceId": f"{udm.url}/{SUPI}/am-data", "changes": [change]}]
    udm.notify("datachangeNotification", json={"notifyItems": items})
    sim.journal.verify(direction="out", status=503, timeout=5)
    sim.deliveries.flush()  # in place of the ten minutes

    _, repeated = callbacks.received
    assert repeated.path.endswith(f"/sdm/{SUPI}")
    assert amf.read(SUPI)[0]["amData"] == {"rfspIndex": 7}
    amf.on_data_change(SUPI, repeated.json())
    assert amf.read(SUPI)[0]["amData"] == {"rfspIndex": 8}
