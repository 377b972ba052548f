"""Work that is normally done at once, and is in a store only if the simulator stopped just then.

These scenarios race with the stop. If an assertion shows that one has lost, run it again.
"""

from tests.store.recording.messages import (
    DATA,
    OUTSIDE_SMF,
    RETRIEVALS,
    Ue,
    af_data,
    ask,
    data_subscription,
    formatted,
    nrf_data,
    period,
    provision,
    register,
    retrieval_subscription,
    session,
    smf_data,
    smf_notification,
    store_sessions,
)
from tests.store.replay import FIRST_ROOT


def were_in_the_store(notifications):
    """Only a notification that the store held is recorded with its idempotency key."""
    return ["key" in notification for notification in notifications]


async def replay(rec):
    """The NWDAF stops between two pages of a long history."""
    await rec.begin("nwdaf", nwdaf=OUTSIDE_SMF)
    callback = rec.callback_uri()
    others = [session(0, -50, ue=2, event="PDU_SES_REL")] * 2_000
    for reports in ([session(1, -90)], others, [session(2, -10)]):
        await rec.send(204, "POST", callback, smf_notification(*reports))
    await rec.consumer("replayed", 503)
    rec.stop_waiting()
    body = data_subscription("replayed", smf_data(ue=1), timePeriod=period(-100, -1))
    uri = await rec.create(DATA, body)

    await rec.keep()
    await rec.consumer("replayed", 204)
    await rec.start(FIRST_ROOT)
    assert were_in_the_store(rec.notifications("replayed")) == [True, False]
    assert rec.heard("pduSeId", "terminationReq") == {"replayed": [[1], [2, "true"]]}
    await rec.send(204, "DELETE", uri)


async def deliveries(rec):
    """Notifications end while the simulator stops, so what they call for is left to the next."""
    await rec.begin("adrf,dcaf,nrf,nwdaf", adrf={"batch_reports": 1}, nwdaf={"data": {"club": 1}})
    await provision(rec)
    ue = await Ue.connect(rec)
    await store_sessions(rec, *(session(number, -50) for number in range(1, 11)))
    for number in range(1, 11):
        await ue.traffic(number, -50)
    await rec.clock(10)
    trigger = (await rec.create(DATA, data_subscription("trigger", af_data()))).rpartition("/")[2]
    waiting = formatted(depEventSubId=trigger)
    await rec.create(DATA, data_subscription("dependent", af_data(), **waiting))
    # The NWDAF has subscribed at the NRF, but not yet read the profiles that were there before.
    await register(rec, 201, 1, load=10)
    unread = rec.outage(nf="nwdaf", method="GET")
    await rec.create(DATA, data_subscription("amfs", nrf_data()))
    assert unread.hits == 1

    # Each of two consumers slowly refuses the eight notifications that are queued for it.
    rec.stop_waiting()
    for name in ("retrieval", "past"):
        rec.outside.sink(name).fail(400, seconds=0.15)
    await rec.create(RETRIEVALS, retrieval_subscription("retrieval", -60, 60))
    await rec.create(DATA, data_subscription("past", af_data(), timePeriod=period(-60, 5)))
    for name in ("retrieval", "past"):
        await rec.outside.sink(name).wait()
    rec.sim.faults.add("delay", direction="out", nf="dcaf", seconds=0.15)
    await ue.traffic(11, 10)

    await rec.keep()
    assert [len(rec.outside.sink(name).received) for name in ("trigger", "dependent")] == [1, 0]
    for name in ("retrieval", "past"):
        await rec.consumer(name, 204)
    await rec.start()
    for name in ("retrieval", "past", "dependent"):
        assert not any(were_in_the_store(rec.notifications(name)))
    rest = [[9], [10]]
    assert rec.heard("pduSeId", "ulVol") == {"retrieval": rest, "past": rest, "dependent": [[11]]}
    assert await ask(rec, "NF_LOAD", {"anyUe": True}, "nfLoadLevelAverage") == [10]
