"""What a JSON body costs in any operation, tried on the UDSF's timers."""

from benchmarks.costliest.trial import Trial
from nfsim.core.base.documents import max_members
from nfsim.core.base.settings import Limits

NFS = "udsf"
CONFIG = {"validation": "lenient"}
URL = "/nudsf-timer/v1/realm/storage/timers/t"
TIMER = {"expires": "2031-01-01T00:00:00Z"}
VALUES = Limits().json_values - 100
MEMBERS = max_members(Limits().json_values) - 10
BYTES = Limits().body_bytes - 1_000


async def shapes(trial: Trial) -> None:
    widest = [{f"{n}-{member}": 1 for member in range(MEMBERS)} for n in range(VALUES // MEMBERS)]
    for what, attributes in {
        "the most objects": {"x": [{}] * VALUES},
        "the most floats": {"x": [1.23456789012e100] * VALUES},
        "the widest objects": {"x": widest},
        "the most unknown attributes": widest[0],
        "the most escapes": {"x": "\\" * (BYTES // 2)},
        "the longest integers": {"x": [10**308] * (BYTES // 310)},
    }.items():
        await trial.measure(f"A body with {what}", "PUT", URL, json=TIMER | attributes)


async def violations(trial: Trial) -> None:
    """jsonschema reads a body of up to 1 MB in lenient mode, and on the loop up to 30 kB."""
    for size in (29_000, 999_000):
        body = TIMER | {"metaTags": {"a": [[]] * (size // 3)}}
        what = f"A body of {size // 1_000} kB that is all violations"
        await trial.measure(what, "PUT", URL, json=body, status=400)
