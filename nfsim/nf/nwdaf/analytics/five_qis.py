"""The standard 5QIs of TS 23.501 table 5.7.4-1."""

from msgspec import UNSET

from nfsim.analytics import Dataset

# By resource type: each 5QI's packet delay budget in ms, and its packet error rate.
FIVE_QIS = {
    "NON_CRITICAL_GBR": {
        1: (100, 1e-2), 2: (150, 1e-3), 3: (50, 1e-3), 4: (300, 1e-6), 65: (75, 1e-2),
        66: (100, 1e-2), 67: (100, 1e-3), 71: (150, 1e-6), 72: (300, 1e-4), 73: (300, 1e-8),
        74: (500, 1e-8), 75: (50, 1e-2), 76: (500, 1e-4),
    },
    "CRITICAL_GBR": {
        82: (10, 1e-4), 83: (10, 1e-4), 84: (30, 1e-5), 85: (5, 1e-5), 86: (5, 1e-4),
        87: (5, 1e-3), 88: (10, 1e-3), 89: (15, 1e-4), 90: (20, 1e-4),
    },
    "NON_GBR": {
        5: (100, 1e-6), 6: (300, 1e-6), 7: (100, 1e-3), 8: (300, 1e-6), 9: (300, 1e-6),
        10: (1100, 1e-6), 69: (60, 1e-6), 70: (200, 1e-6), 79: (50, 1e-2), 80: (10, 1e-6),
    },
}  # fmt: skip


def five_qis_for(dataset: Dataset) -> list[int]:
    """The asked 5QI, or the standard ones that have the asked characteristics."""
    asked = dataset.filters.qosRequ
    assert asked is not UNSET
    if asked.fiveQi is not UNSET:
        return [asked.fiveQi]
    return [
        five_qi
        for five_qi, (delay, errors) in FIVE_QIS[asked.resType or ""].items()
        if asked.pdb in (UNSET, delay) and float(asked.per or errors) == errors
    ]
