"""The NFs that have replicas. Each forms an NF set with them (TS 23.501 5.21.3)."""

import msgspec

from nfsim.core.base.instance import NfInstance
from nfsim.core.http.address import Address


class ReplicaInstance(msgspec.Struct, frozen=True):
    """A further instance of a plugin, with an id and a port of its own."""

    nf: NfInstance
    address: Address


class NfSets(msgspec.Struct, frozen=True):
    ids: dict[str, str] = {}
    """The NF set id of each plugin that has replicas."""
    running: dict[str, ReplicaInstance] = {}
    """By instance id."""
