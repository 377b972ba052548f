"""The keys of the `nrf` section that are about using an NRF rather than being one."""

from typing import Annotated

from msgspec import Meta

from nfsim.core.base.settings import Settings
from nfsim.datatypes.common import is_http_uri

Interval = Annotated[float, Meta(ge=0.01, le=86_400)]

# A profile can offer operation scopes only to NF types that it names.
_CONSUMER_TYPES = (
    *("ADRF", "AF", "AMF", "AUSF", "BSF", "CHF", "DCCF", "GMLC", "LMF", "MFAF", "NEF"),
    *("NRF", "NSSF", "NWDAF", "PCF", "SCP", "SMF", "SMSF", "UDM", "UDR", "UPF"),
)


class NrfClientSettings(Settings, frozen=True):
    """Times are real seconds."""

    uri: str | None = None
    """The apiRoot of an outside NRF, with which the NFs then register."""
    heartbeat: Interval | None = None
    """The most real seconds between two heartbeats. It is proposed to the NRF, rounded up."""
    retry: Interval = 2
    """The real seconds to wait after a registration or a heartbeat has failed."""
    consumer_types: tuple[str, ...] = _CONSUMER_TYPES
    """The NF types to which the NFs' profiles offer operation scopes."""

    def __post_init__(self) -> None:
        if self.uri is not None and not is_http_uri(self.uri):
            raise ValueError("uri must be an absolute http or https URI")
