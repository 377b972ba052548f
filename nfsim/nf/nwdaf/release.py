"""The release of TS 29.520 that the two analytics services follow, and what it does not have."""

SPECIFICATION = "TS 29.520 V17.3.0"
NO_TRANSFERS = "handing analytics over between NWDAFs came after V17.3.0"
NO_LATER_FEATURES = (
    "these came after V17.3.0: further analytics, extensions of the ten, aggregation, transfers,"
    " user consent, accuracy monitoring and roaming"
)
