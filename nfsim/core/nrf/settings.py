"""The keys of the `nrf` section that are about using an NRF rather than being one."""

from nfsim.core.settings import Settings
from nfsim.datatypes.common import is_http_uri


class NrfClientSettings(Settings, frozen=True):
    uri: str | None = None

    def __post_init__(self) -> None:
        if self.uri is not None and not is_http_uri(self.uri):
            raise ValueError("uri must be an absolute http or https URI")
