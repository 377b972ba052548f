"""Decides whether and when to send a notification again (TS 29.500 5.2.8, 6.2.3), without I/O."""

import email.utils
import enum
import time
from datetime import UTC
from typing import Annotated

from msgspec import Meta

from nfsim.core.base.settings import Count, Seconds, Settings
from nfsim.core.http.messages import Response


class DeliverySettings(Settings, frozen=True):
    """Notifications, and the other requests that NFs send. All times are real seconds."""

    timeout: Seconds = 10
    """The seconds to wait for a connection, and again for an answer."""
    attempts: Count = 10
    """After so many attempts, a notification is listed as failed."""
    first_wait: Seconds = 0.5
    """The seconds to wait after the first failure. The wait doubles each time."""
    longest_wait: Seconds = 60
    """The most seconds that doubling reaches."""
    longest_retry_after: Seconds = 3_600
    """The most seconds for which a `Retry-After` or a `3gpp-Sbi-Oci` is obeyed."""
    redirects: Annotated[int, Meta(ge=0, le=100)] = 5
    """How many 307s and 308s in a row are followed."""
    backlog: Count = 25_000
    """The most notifications that wait for one subscription.

    The oldest beyond it are listed as failed.
    """
    failed: Count = 1_000
    """How many failed notifications stay listed."""


class AttemptResult(enum.Enum):
    DELIVERED = enum.auto()
    RETRY = enum.auto()
    REFUSED = enum.auto()
    """This one notification was refused, and is not retried."""
    UNKNOWN_TARGET = enum.auto()
    """The consumer does not know the URI, so the queue's later notifications are not sent."""
    SUBSCRIPTION_GONE = enum.auto()
    """The consumer no longer knows the subscription, which should end."""


def classify(response: Response) -> AttemptResult:
    status = response.status
    if response.ok:
        return AttemptResult.DELIVERED
    if (status, response.cause) in (
        (404, "SUBSCRIPTION_NOT_FOUND"),
        (400, "RESOURCE_CONTEXT_NOT_FOUND"),
    ):
        return AttemptResult.SUBSCRIPTION_GONE
    if status == 404:
        return AttemptResult.UNKNOWN_TARGET
    if response.retryable:
        return AttemptResult.RETRY
    return AttemptResult.REFUSED


def back_off(settings: DeliverySettings, failures: int) -> float:
    return min(settings.first_wait * 2.0 ** min(failures - 1, 64), settings.longest_wait)


def wait_before_retry(
    settings: DeliverySettings, failures: int, response: Response | None
) -> float:
    asked = retry_after(settings, response) if response else None
    return back_off(settings, failures) if asked is None else asked


def retry_after(settings: DeliverySettings, response: Response) -> float | None:
    """The seconds that a response asks us to wait, if it does (RFC 9110 10.2.3)."""
    value = response.headers.get("retry-after", "").strip()
    if value.isascii() and value.isdigit():
        seconds = float(value)
    elif (moment := parse_http_date(value)) is not None:
        # The peer's clock may be off, so its own Date is a second reading of the present.
        presents = (time.time(), parse_http_date(response.headers.get("date", "")) or moment)
        seconds = min((moment - now for now in presents if now < moment), default=0)
    else:
        return None
    return min(max(seconds, 0), settings.longest_retry_after)


def parse_http_date(text: str) -> float | None:
    """Seconds since the epoch, from any of the three forms (RFC 9110 5.6.7)."""
    try:
        moment = email.utils.parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, TypeError, OverflowError):
        return None
