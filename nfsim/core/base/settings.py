"""The base class and value types of all settings, and the limits on what peers may send."""

from typing import Annotated

import msgspec
from msgspec import Meta

Count = Annotated[int, Meta(ge=1, le=2**31 - 1)]
Seconds = Annotated[float, Meta(gt=0, le=10**10)]
SecondsOrZero = Annotated[float, Meta(ge=0, le=10**10)]


JSON_VALUES = 500_000  # parsing takes up to a microsecond and 200 bytes for each


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A section of the configuration. An unknown key is an error."""


class Limits(Settings, frozen=True):
    """What one peer may ask of the server. docs/reference/settings.md gives each refusal."""

    body_bytes: Count = 16_000_000  # TS 29.501 6.2; also after gunzip
    json_depth: Annotated[int, Meta(ge=1, le=100)] = 32  # prevents a stack overflow
    json_values: Count = JSON_VALUES  # objects, arrays and scalars in one document
    subscription_values: Count = 100_000  # a write may have to read a whole subscription
    subscriptions: Count = 10_000  # of one API; an event may concern every one
    header_bytes: Count = 65_536  # all of a message's headers, or of one part's
    uri_bytes: Count = 32_768  # search filters travel in the query
    parts: Count = 1_000  # each part costs a row and a parse
    part_header_lines: Count = 50_000  # in all parts of a body together
    streams: Count = 256  # concurrent handlers of one HTTP/2 connection
    connections: Count = 900  # below the usual 1,024 file descriptors
    idle_seconds: Seconds = 300  # a connection without a request
    slow_seconds: Seconds = 30  # to send a request, or to take any of a response
    resets_per_second: Count = 1_000  # each reset wastes the work of starting a handler
    pings_per_second: Count = 100  # each PING and SETTINGS obliges us to answer
    settings_per_second: Count = 100
    buffered_bytes: Annotated[int, Meta(ge=1)] = 256_000_000  # for requests; again for answers
    requests: Count = 10_000  # all requests being handled
    shutdown_seconds: SecondsOrZero = 10  # for accepted requests to finish
