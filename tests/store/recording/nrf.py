"""The NRF's status subscriptions."""

from tests.store.recording.messages import (
    NRF,
    at,
    instance,
    profile_path,
    register,
    status_subscription,
)

SERVICE = {
    "serviceInstanceId": "1",
    "serviceName": "nsmf-pdusession",
    "versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.0.0"}],
    "scheme": "http",
    "nfServiceStatus": "REGISTERED",
}


async def subscriptions(rec):
    await rec.begin("nrf", nrf={"subscription_seconds": 600})
    await register(rec, 201, 1, load=1)
    await register(rec, 201, 2, load=1, nf_type="SMF", nfServices=[SERVICE])
    wanted = {
        "amfs": {},
        "brief": {"validityTime": at(60)},
        "prolonged": {"validityTime": at(60)},
        "departures": {"reqNotifEvents": ["NF_DEREGISTERED"]},
        "priority": {"notifCondition": {"monitoredAttributes": ["/priority"]}},
        # Feature 1 asks for the services as a map.
        "smf": {"subscrCond": {"nfInstanceId": instance(2)}, "requesterFeatures": "1"},
    }
    uris = {n: await rec.create(NRF, status_subscription(n, **more)) for n, more in wanted.items()}
    await rec.clock(10)

    await rec.keep()
    await rec.start()
    await register(rec, 200, 1, load=2)
    await register(rec, 200, 2, load=3, nf_type="SMF", nfServices=[SERVICE])
    assert "nfServiceList" in rec.bodies("smf")[0]["nfProfile"]
    assert rec.heard("load") == {"amfs": [[2]], "brief": [[2]], "prolonged": [[2]], "smf": [[3]]}

    await rec.patch(204, uris["prolonged"], "/validityTime", at(120))
    granted = await rec.patch(200, uris["smf"], "/validityTime", at(9_000))
    assert granted["body"]["validityTime"] == at(610)
    await rec.clock(59)
    await register(rec, 200, 1, load=4, priority=1)
    assert rec.heard("load") == {name: [[4]] for name in ("amfs", "brief", "prolonged", "priority")}
    await rec.clock(60)
    await rec.patch(404, uris["brief"], "/validityTime", at(120))
    await rec.send(204, "DELETE", uris["priority"])
    await rec.send(204, "DELETE", profile_path(1))
    departed = [["NF_DEREGISTERED"]]
    assert rec.heard("event") == dict.fromkeys(("amfs", "prolonged", "departures"), departed)

    await rec.clock(600)
    await register(rec, 201, 1, load=5)
    await rec.send(204, "DELETE", profile_path(2))
    assert rec.heard("event") == {"smf": departed}
    for name in ("amfs", "prolonged", "departures", "priority"):
        await rec.send(404, "DELETE", uris[name])
    await rec.send(204, "DELETE", uris["smf"])
