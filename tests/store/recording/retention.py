"""The sweeps that delete what the DCAF and the NWDAF have kept for long enough."""

from tests.store.recording.messages import (
    DATA,
    EXPOSURE,
    Ue,
    af_data,
    af_subscription,
    ask,
    at,
    data_subscription,
    period,
    provision,
    supi,
)
from tests.store.replay import values

RETENTION = 864


async def sweeps(rec):
    dcaf = {"retention": RETENTION, "session_idle": 600}
    await rec.begin("dcaf,nwdaf", dcaf=dcaf, nwdaf={"retention_days": RETENTION / 86_400})
    await provision(rec)
    ue = await Ue.connect(rec)
    muted = await rec.create(EXPOSURE, af_subscription("muted", notifFlag="DEACTIVATE"))
    await ue.traffic(10, 0)
    await rec.clock(300)
    await ue.traffic(30, 300)
    await rec.clock(310)

    async def kept():
        """The volumes of the DCAF's records and the NWDAF's reports, and the observations' mean."""
        immediate = af_subscription("unused", notifMethod="ONE_TIME", immRep=True)
        records = await rec.send(201, "POST", EXPOSURE, immediate, select=["ulVol"])
        past = data_subscription("past", af_data(), timePeriod=period(0, 305))
        await rec.create(DATA, past, select=[])
        window = {"startTs": at(0), "endTs": at(305)}
        means = await ask(rec, "UE_COMM", {"supis": [supi(1)]}, "ulVol", **{"ana-req": window})
        return records["body"]["ulVol"], *rec.heard("ulVol")["past"], means

    await rec.keep()
    await rec.start()
    # Going back shows what has been deleted, as against what is only hidden by its age.
    await rec.clock(RETENTION - 1)
    await rec.clock(310)
    assert await kept() == ([10, 30], [10, 30], [20])
    await rec.clock(RETENTION + 100)
    await rec.clock(310)
    assert await kept() == ([30], [30], [30])
    await ue.traffic(50, 310, status=404)  # its session was idle for too long
    await rec.send(200, "PUT", muted, af_subscription("muted", notifFlag="RETRIEVAL"), select=[])
    assert values(rec.bodies("muted"), "ulVol") == [30]
