"""The coordinates at which a UE was measured to be, and how they were measured."""

from msgspec.structs import replace

from nfsim.analytics import Column, Kind, values
from nfsim.analytics.columns import COMMON

_METHOD = values.word("[A-Z0-9][A-Z0-9_-]{0,63}", "a positioning method, such as DL_TDOA")

KIND = Kind(
    "ue-position",
    required=(
        "supi",
        Column.number("lat", low=-90, high=90),
        Column.number("lon", low=-180, high=180),
    ),
    optional=(
        Column.number("altitude", low=-32_767, high=32_767, unit="m"),
        Column.number("uncertainty", high=1e12, unit="m"),
        Column("method", "TEXT", _METHOD),
        Column.number("trueLat", low=-90, high=90),
        Column.number("trueLon", low=-180, high=180),
        Column.boolean("indoor"),
        Column.boolean("lineOfSight"),
        # For a UE without a ue-location, which is where its groups otherwise come from.
        replace(COMMON["groupId"], name="ueGroupId"),
    ),
    indexed=("supi",),
    series=("supi", "method"),
    reported_by=(("af", "UE_MOBILITY"), ("gmlc", None)),
)
