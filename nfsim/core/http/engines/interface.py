"""What a connection needs of an HTTP/2 engine: the states of streams, and their windows.

An engine does no I/O and has no limits. Its library never sees a peer's header fields, PRIORITY,
GOAWAY or an invalid frame, since each library would answer those in its own way.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from nfsim.core.http.fields import Fields
from nfsim.core.http.header_blocks import BlockDecoder
from nfsim.core.http.messages import Headers

CLOSED_STREAMS_KEPT = 1_024
"""An engine remembers how this many streams ended, for the frames that were under way then."""


class Events(Protocol):
    """An engine calls these while it receives."""

    def on_headers(self, stream_id: int, fields: Fields, ended: bool) -> None: ...

    def on_trailers(self, stream_id: int, fields: Fields) -> None: ...

    def on_data(self, stream_id: int, data: bytes, window_used: int) -> None: ...

    def on_end(self, stream_id: int) -> None: ...

    def on_reset(self, stream_id: int, code: int) -> None: ...

    def on_settings(self) -> None: ...

    def wake_senders(self, stream_id: int) -> None:
        """The send window of this stream has grown, or with 0 that of the connection."""

    def close(self) -> None:
        """The engine has found a connection error, and its output ends with GOAWAY."""


class Engine(ABC):
    """One connection, from after the prefaces. Its caller writes the first SETTINGS."""

    name: ClassVar[str]

    @abstractmethod
    def __init__(self, events: Events, *, client_side: bool, stream_window: int) -> None: ...

    def decoder(self, max_size: int) -> BlockDecoder:
        """Make the decoder for the peer's header blocks."""
        return BlockDecoder(max_size)

    @abstractmethod
    def receive_headers(self, stream_id: int, fields: Fields, *, end: bool) -> None:
        """Take a request, a final response or trailers. May raise ConnectionFault."""

    @abstractmethod
    def receive_frame(self, kind: int, stream_id: int, frame: bytes) -> None:
        """Take a DATA, RST_STREAM, SETTINGS, PING or WINDOW_UPDATE. May raise ConnectionFault."""

    @abstractmethod
    def data_to_send(self) -> bytes: ...

    @abstractmethod
    def peer_stream_limit(self) -> int: ...

    @abstractmethod
    def next_stream_id(self) -> int: ...

    @abstractmethod
    def is_open(self, stream_id: int) -> bool:
        """Tell whether either side may still send. The methods below need an open stream."""

    @abstractmethod
    def send_headers(self, stream_id: int, fields: Headers, *, end: bool) -> None:
        """`fields` begins with `:status`, or with `:method` to open the next stream."""

    @abstractmethod
    def send_window(self, stream_id: int) -> int:
        """Return the smaller of the stream's and the connection's window."""

    @abstractmethod
    def send_data(self, stream_id: int, data: bytes, *, end: bool) -> None:
        """Send one frame. The window must be above zero, and have room for it."""

    @abstractmethod
    def open_window(self, stream_id: int, size: int) -> None:
        """Give back what `on_data` has used of a stream's window."""

    @abstractmethod
    def reset(self, stream_id: int, code: int) -> None:
        """Reset a stream, after what has been sent on it."""
