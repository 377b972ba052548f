"""The names by which other services refer to accuracy."""

FEATURE = "AnalyticsAccuracy"
CHECK = "check predictions"
"""The kind of the deadline at which a prediction's window ends. Its key is the scope."""
TRIAL = "try models"
"""The kind of the deadline at which models are next tried. Its key is the id of who monitors."""


def topic_of(name: str) -> str:
    """The topic of subscriptions that wait for the accuracy of a scope, or of a whole event."""
    return f"accuracy {name}"
