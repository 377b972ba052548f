"""Whether a UE's session has redundant transmission, with its delay and loss.

Those are on the N3 path, and in the columns with E2e between the UE and the UPF.
"""

from nfsim.analytics import Column, Kind

_DELAYS = ("ulDelay", "dlDelay", "ulE2eDelay", "dlE2eDelay")
_LOSSES = ("ulLoss", "dlLoss", "ulE2eLoss", "dlE2eLoss")

KIND = Kind(
    "redundant-transmission",
    required=("supi", Column.boolean("redundant")),
    optional=(
        "dnn",
        "sst",
        "sd",
        *(Column.number(name, high=1e9, unit="ms") for name in _DELAYS),
        *map(Column.percentage, _LOSSES),
    ),
    indexed=("supi",),
    series=("supi", "dnn", "sst", "sd"),
    reported_by=(("smf", "RED_TRANS_EXP"),),
)
