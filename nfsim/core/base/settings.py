"""The base class and value types of all settings, and the limits on what peers may send."""

from typing import Annotated

import msgspec
from msgspec import Meta

Count = Annotated[int, Meta(ge=1, le=2**31 - 1)]
"""A setting that is a whole number from 1 on."""
Seconds = Annotated[float, Meta(gt=0, le=10**10)]
"""A setting that is a time of more than 0 seconds."""
SecondsOrZero = Annotated[float, Meta(ge=0, le=10**10)]
"""A setting that is a time in seconds, and may be 0."""


JSON_VALUES = 500_000  # parsing takes up to a microsecond and 200 bytes for each


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A section of the configuration. An unknown key is an error."""


class Limits(Settings, frozen=True):
    """What peers may ask of the server. A refused request stores nothing."""

    body_bytes: Count = 16_000_000
    """A larger body gets 413, by its Content-Length and again after gunzip (TS 29.501 6.2)."""
    json_depth: Annotated[int, Meta(ge=1, le=100)] = 32  # prevents a stack overflow
    """JSON that is nested deeper gets 400."""
    json_values: Count = JSON_VALUES
    """The most objects, arrays and scalars in a JSON body or part.

    More get 413, or 400 in a query parameter. They are also counted after gunzip and in the result
    of a patch. One object of a body may have 50,000 members, or a tenth of this limit if that is
    more. A peer's answer with more values is not used. What is already stored stays readable.
    """
    subscription_values: Count = 100_000  # a write may have to read a whole subscription
    """The most JSON values in a subscription at the ADRF, the DCAF, the NWDAF or the DCCF.

    More get 413. It also holds for a configuration at the MFAF, and for a removal at the ADRF.
    """
    subscriptions: Count = 10_000  # of one API; an event may concern every one
    """The most subscriptions to one API.

    One more gets 503 `NF_CONGESTION`. The UDSF and the NRF have limits of their own instead.
    """
    header_bytes: Count = 65_536
    """Larger headers get 431, and those of a part 413.

    HTTP/1.1 also allows at most 256 fields. An HTTP/2 header block of more than twice this and
    `uri_bytes` together ends its connection.
    """
    uri_bytes: Count = 32_768  # search filters travel in the query
    """A longer URI gets 414 for GET and PUT, and otherwise 400."""
    parts: Count = 1_000  # each part costs a row and a parse
    """A multipart body with more parts gets 413."""
    part_header_lines: Count = 50_000
    """A multipart body with more header lines in all its parts gets 413."""
    streams: Count = 256
    """The most open streams on an HTTP/2 connection. One more gets REFUSED_STREAM."""
    connections: Count = 900  # below the usual 1,024 file descriptors
    """The most open connections.

    The next 32 get 503 with `Retry-After`, and further ones are closed.
    """
    idle_seconds: Seconds = 300
    """A connection without a request is closed after this time, on HTTP/2 with GOAWAY."""
    slow_seconds: Seconds = 30
    """A body that takes longer gets 408, and such headers end the connection.

    An answer of which the peer takes nothing for this long is abandoned.
    """
    resets_per_second: Count = 1_000  # each reset wastes the work of starting a handler
    """More stream resets get GOAWAY with ENHANCE_YOUR_CALM.

    Those that the peer provokes count too.
    """
    pings_per_second: Count = 100  # each PING and SETTINGS obliges us to answer
    """More PING frames get GOAWAY with ENHANCE_YOUR_CALM.

    So do more than 2,000 empty, PRIORITY or unknown frames in a second.
    """
    settings_per_second: Count = 100
    """More SETTINGS frames get GOAWAY with ENHANCE_YOUR_CALM."""
    buffered_bytes: Annotated[int, Meta(ge=1)] = 256_000_000
    """The most bytes of all request bodies in memory.

    More get 503 with `Retry-After`. So does a GET of over 64 kB while this much of earlier answers
    is unread. A connection with more than `body_bytes` unread starts no further request.
    """
    requests: Count = 10_000
    """The most requests that are handled at once. One more gets 503 with `Retry-After`."""
    shutdown_seconds: SecondsOrZero = 10
    """Requests that still run this long after SIGINT or SIGTERM are cancelled.

    A second signal ends the process at once.
    """
