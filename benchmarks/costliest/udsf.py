"""The UDSF's operations."""

from benchmarks.costliest.trial import Trial
from nfsim.core.base.settings import Limits

NFS = "udsf"
TIMERS = "/nudsf-timer/v1/realm/storage/timers"


async def large_timer(trial: Trial) -> None:
    timer = {"expires": "2031-01-01T00:00:00Z", "x": [[]] * (Limits().json_values - 10)}
    await trial.measure("Store a timer with the most values", "PUT", f"{TIMERS}/t", json=timer)
    await trial.measure("Read that timer", "GET", f"{TIMERS}/t")
