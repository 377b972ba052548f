"""Notifications that are owed when the store is opened, for every API.

Each API has one subscription for each of OUTCOMES, whose consumer is named after the two.
"""

from tests.store.recording import messages
from tests.store.recording.messages import CLIENT, UDSF, at, uri_of
from tests.store.replay import FIRST_ROOT, NEW_ROOT, SINKS

APIS = ("udsf", "nrf", "adrf", "dcaf", "analytics", "data", "models")
OUTCOMES = (
    "delivered",  # its consumer is a sink of the same simulator, which moves to a new apiRoot
    "expired",  # it has ended with notifications still owed
    "deleted",  # it is deleted while its consumer is still down
    "disowned",  # its consumer answers 404 SUBSCRIPTION_NOT_FOUND
    "failed",  # that answer comes to a notification that had failed, and is sent again
)
END = 15


async def subscribe(rec, api, outcome):
    """Returns the subscription's URI."""
    name = f"{api}-{outcome}"

    def until(attribute):
        return {attribute: at(END)} if outcome == "expired" else {}

    threshold = messages.slice_event(1)
    collection, body, callback = {
        "udsf": (
            f"{UDSF}/subs-to-notify",
            messages.record_subscription(name, **until("expiry")),
            "callbackReference",
        ),
        "nrf": (
            messages.NRF,
            messages.status_subscription(name, **until("validityTime")),
            "nfStatusNotificationUri",
        ),
        "adrf": (
            messages.RETRIEVALS,
            messages.retrieval_subscription(name, 0, END if outcome == "expired" else 1_000),
            "notificationURI",
        ),
        "dcaf": (messages.EXPOSURE, messages.af_subscription(name, **until("monDur")), "notifUri"),
        "analytics": (
            messages.ANALYTICS,
            messages.analytics_subscription(name, threshold, **until("monDur")),
            "notificationURI",
        ),
        "data": (
            messages.DATA,
            messages.data_subscription(name, messages.af_data(**until("monDur"))),
            "notificURI",
        ),
        "models": (
            messages.MODELS,
            messages.model_subscription(name, 1, **until("monDur")),
            "notifUri",
        ),
    }[api]
    if outcome == "delivered":
        body[callback] = f"{FIRST_ROOT}{SINKS}/{name}"
    if api == "udsf":
        return (await rec.send(201, "PUT", f"{collection}/{name}", body))["location"]
    return await rec.create(collection, body)


async def owed_notifications(rec):
    nwdaf = {"window": 0, "models": {"retrain_seconds": 1}}
    await rec.begin("udsf,nrf,adrf,dcaf,nwdaf", nwdaf=nwdaf)
    await messages.provision(rec)
    ue = await messages.Ue.connect(rec)
    await messages.put_record(rec, 201, "one", 0)
    await messages.register(rec, 201, 1, load=0)
    await messages.observe_loads(rec, {1: 0})

    async def cause_one_notification_each(number, seconds):
        await rec.clock(seconds)
        await messages.put_record(rec, 204, "one", number)
        await messages.register(rec, 200, 1, load=number)
        await messages.store_sessions(rec, messages.session(number, seconds))
        await ue.traffic(number, seconds)
        await messages.observe_loads(rec, {1: 90 * (number % 2) + number})

    async def delete(status, api, outcome):
        owner = {"params": CLIENT} if api == "udsf" else {}
        await rec.send(status, "DELETE", uris[api, outcome], **owner)

    rec.outage(path=f"{SINKS}/*-failed", status=400)
    rec.outage(path=f"{SINKS}/*")
    uris = {
        (api, outcome): await subscribe(rec, api, outcome) for api in APIS for outcome in OUTCOMES
    }
    await cause_one_notification_each(1, 5)
    await cause_one_notification_each(2, 10)
    await rec.clock(20)
    owed = await rec.owed()
    assert set(owed) == {f"{api}-{outcome}" for api, outcome in uris if outcome != "failed"}
    assert min(owed.values()) == 2
    failed = {each["uri"]: each["id"] for each in (await rec.sim.deliveries.list())["failed"]}

    await rec.keep()
    for api in APIS:
        await rec.consumer(f"{api}-deleted", 503)
        for outcome in ("disowned", "failed"):
            await rec.consumer(f"{api}-{outcome}", 404, cause="SUBSCRIPTION_NOT_FOUND")
    await rec.start()
    expected = {}
    for api in APIS:
        expected[f"{NEW_ROOT}{SINKS}/{api}-delivered"] = owed[f"{api}-delivered"]
        expected[f"{api}-expired"] = owed[f"{api}-expired"]
        expected |= {f"{api}-deleted": 1, f"{api}-disowned": 1}
    assert rec.counts() == expected

    for api in APIS:
        await delete(204, api, "deleted")
        await delete(404, api, "disowned")
        delivery = failed[uri_of(f"{api}-failed")]
        await rec.send(204, "POST", f"/nfsim/v1/deliveries/{delivery}/retry")
        await delete(404, api, "failed")
    assert rec.counts() == {f"{api}-failed": 1 for api in APIS}
    assert await rec.read("/nfsim/v1/deliveries", "pendingCount") == [0]
    await cause_one_notification_each(3, 25)
    assert rec.counts() == {f"{NEW_ROOT}{SINKS}/{api}-delivered": 1 for api in APIS}
