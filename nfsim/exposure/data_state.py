"""What is stored of a subscription to data, besides its document."""

import msgspec

from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.subscriptions import Subscription


class Delivery(msgspec.Struct):
    """How far a subscription to data has come. It is stored as JSON."""

    closed: bool = False
    """It takes no more reports."""
    released: int = 0
    """How many of the items that wait may be sent."""
    due: int | None = None
    """When the others are next released."""
    releases: int = 0
    last_release: int = 0
    dropped: int = 0
    """How many items were lost because too many waited."""
    last_key: str | None = None
    """The idempotency key of the last notification that brought it past data."""


DataSubscription = Subscription[DataRequest, Delivery]
"""A subscription to data, with what it asks for and the state of its delivery."""
