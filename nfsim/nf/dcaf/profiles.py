"""The vocabulary of a Data Access Profile (TS 26.532 6.3.2.3 and 6.3.3.2)."""

TIME = "timeAccessRestrictions"
LOCATION = "locationAccessRestrictions"
USER = "userAccessRestrictions"
RESTRICTIONS = (TIME, LOCATION, USER)
"""A profile's restrictions, in the order in which their aggregation functions are applied."""

FUNCTIONS = frozenset({"COUNT", "MEAN", "MAXIMUM", "MINIMUM", "SUM"})
NO_AGGREGATION = ("NULL", "NONE")
"""Two spellings of the function that exposes each record as it is."""
