"""The subscriptions that the NWDAF holds at other NFs, for itself and for its data's consumers."""

from tests.store.recording.messages import (
    DATA,
    Ue,
    af_data,
    ask,
    at,
    data_subscription,
    nrf_data,
    profile_path,
    provision,
    register,
    session,
    smf_data,
    smf_notification,
    supi,
)
from tests.store.replay import FIRST_ROOT, OUTSIDE

AT_DCAF, AT_SMF = "naf-eventexposure", "nsmf-event-exposure"
COLLECTION = "/nfsim/v1/nwdaf/collection"


async def local_producers(rec):
    sources = [{"type": "nrf"}, {"type": "adrf", "of": "smf"}]
    settings = {"nwdaf": {"sources": sources}, "nrf": {"subscription_seconds": 100}}
    await rec.begin("dcaf,nrf,adrf,nwdaf", **settings)
    await provision(rec)
    await provision(rec, event="PERF_DATA")
    ue = await Ue.connect(rec)
    # The NWDAF's own subscription at the DCAF lacks PERF_DATA, so it makes another for these two.
    wanted = {"first": af_data("PERF_DATA"), "second": af_data("PERF_DATA")}
    wanted |= {"traffic": af_data(), "amfs": nrf_data()}
    uris = {n: await rec.create(DATA, data_subscription(n, data)) for n, data in wanted.items()}
    await register(rec, 201, 1, load=10)
    await register(rec, 201, 2, load=20)
    await ue.traffic(10, 0)
    await rec.clock(10)
    rec.outage(nf="dcaf")
    await ue.traffic(20, 10)
    await ue.delay(1, 10)
    assert await rec.owed() == {"an NF": 2}
    held = await rec.send(200, "GET", COLLECTION, select=["state", "subscription"])
    assert held["body"]["state"] == ["active", "active", "active", "ended"]
    at_dcaf = [uri for uri in held["body"]["subscription"] if uri and AT_DCAF in uri]

    await rec.keep()
    await rec.start(FIRST_ROOT)
    assert rec.heard("ulVol", "pdb") == {"traffic": [[20]], "first": [[1]], "second": [[1]]}
    await rec.send(200, "GET", COLLECTION, select=["nfType", "events", "state", "subscription"])
    for uri in at_dcaf:
        await rec.send(200, "GET", uri, select=["event", "notifId"])
    await ue.traffic(60, 10)
    assert await ask(rec, "UE_COMM", {"supis": [supi(1)]}, "ulVol") == [30]
    # A deregistration has no profile, so it matches by the one that was notified before.
    await rec.send(204, "DELETE", profile_path(2))
    assert rec.heard("ulVol", "event") == {
        "traffic": [[60, "UE_COMM"]],
        "amfs": [["NF_DEREGISTERED"]],
    }
    assert "unknown-nf" not in await rec.read(COLLECTION, "reason")

    await rec.start()
    await rec.clock(350)  # the subscription at the NRF lasts only if it is prolonged
    await register(rec, 200, 1, load=30)
    assert rec.heard("load") == {"amfs": [[30]]}
    assert await ask(rec, "NF_LOAD", {"anyUe": True}, "nfLoadLevelAverage") == [30]
    third = await rec.create(DATA, data_subscription("third", af_data("PERF_DATA")))
    await rec.send(204, "DELETE", uris["first"])
    await ue.delay(2, 350)
    assert rec.heard("pdb") == {"second": [[2]], "third": [[2]]}
    for uri in (third, uris["traffic"], uris["amfs"]):
        await rec.send(204, "DELETE", uri)
    assert rec.upstream_calls() == []
    await rec.send(204, "DELETE", uris["second"])
    assert rec.upstream_calls() == [f"nwdaf DELETE {AT_DCAF} 204"]
    assert await rec.read(COLLECTION, "nfType") == ["ADRF", "AF", "NRF"]


async def outside_producer(rec):
    peers = [{"nf_type": "SMF", "api_root": OUTSIDE}]
    await rec.begin("nwdaf", peers=peers, nwdaf={"source_check": 3_600})
    uris, callbacks = {}, {}

    async def subscribe(name, wanted):
        uris[name] = await rec.create(DATA, data_subscription(name, wanted))
        callbacks[name] = rec.callback_uri()

    async def smf_notifies(status, name, report):
        headers = {"3gpp-sbi-request-info": f"idempotency-key={report['pduSeId']}"}
        await rec.send(status, "POST", callbacks[name], smf_notification(report), headers=headers)

    await subscribe("active", smf_data(ue=1))
    await subscribe("deleted", smf_data(ue=2))
    await smf_notifies(204, "active", session(1, 0))
    # The SMF refuses two events together, and then one of the two subscriptions that follow.
    refusal = rec.outage(method="POST", path=f"/{AT_SMF}/*", status=400, times=2)
    events = [{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}]
    await subscribe("divided", {"smfDataSub": smf_data(ue=3)["smfDataSub"] | {"eventSubs": events}})
    assert refusal.hits == 2
    rec.outage(path=f"/{AT_SMF}/*")
    await subscribe("pending", smf_data(ue=4))
    await rec.send(204, "DELETE", uris["deleted"])
    assert await rec.read(COLLECTION, "state") == ["active", "active", "pending", "refused"]

    await rec.keep()
    await rec.start(FIRST_ROOT)
    deleted, made = f"nwdaf DELETE {AT_SMF} 204", f"nwdaf POST {AT_SMF} 201"
    assert rec.upstream_calls() == [deleted, made, made]
    assert await rec.read(COLLECTION, "state") == ["active"] * 4
    await smf_notifies(204, "active", session(1, 0))  # a repeat
    await smf_notifies(204, "active", session(2, 0))
    await smf_notifies(404, "deleted", session(3, 0, ue=2))
    assert rec.heard("pduSeId") == {"active": [[2]]}
    await rec.send(204, "DELETE", uris["divided"])
    await rec.send(204, "DELETE", uris["pending"])
    assert rec.upstream_calls() == [deleted] * 3

    await rec.start()
    callbacks["renewed"] = rec.callback_uri()
    assert rec.upstream_calls() == [deleted, made]
    await smf_notifies(404, "active", session(4, 0))
    await smf_notifies(204, "renewed", session(5, 0))
    assert rec.heard("pduSeId", "notifTimestamp") == {"active": [[5, at(0)]]}
