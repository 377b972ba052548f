"""The coordinates at which a UE was measured to be, and how they were measured."""

from msgspec.structs import replace

from nfsim.analytics import Column, Kind
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION

_METHOD = Column.text("method")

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
        replace(_METHOD, read=lambda value, mark: _METHOD.read(value, mark).upper()),
        Column.number("trueLat", low=-90, high=90),
        Column.number("trueLon", low=-180, high=180),
        Column.boolean("indoor"),
        Column.boolean("lineOfSight"),
        # For a UE without a ue-location, which is where its groups otherwise come from.
        replace(UE_LOCATION.columns["groupId"], name="ueGroupId"),
    ),
    indexed=("supi",),
    series=("supi", "method"),
    reported_by=(("af", "UE_MOBILITY"), ("gmlc", None)),
)
