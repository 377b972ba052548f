"""The UE's Direct Data Collection Client (TS 26.532 4.4 and 8). See docs/reference/ue.md."""

from nfsim.ue.client import DataCollectionClient, Listener, State
from nfsim.ue.session import DataCollectionError

__all__ = ["DataCollectionClient", "DataCollectionError", "Listener", "State"]
