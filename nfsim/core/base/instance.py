"""The identity of a running NF, for the layers that cannot import the plugin classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class NfInstance:
    name: str
    """The name of its plugin, as in `--nf`."""
    nf_type: str
    instance_id: str

    @property
    def identity(self) -> str:
        """Its name in User-Agent and Server (TS 29.500 5.2.2.2)."""
        return f"{self.nf_type}-{self.instance_id}"


class RunningNf(Protocol):
    @property
    def ctx(self) -> NfInstance: ...


RunningNfs = Mapping[str, RunningNf]
"""The running plugins by name. A reset keeps the mapping and replaces its values."""
