"""The NF instances of this process as an NRF sees them: each plugin, and each running replica."""

import copy
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import replace

from nfsim.core.api.nf_sets import NfSets
from nfsim.core.plugins.plugin import Plugin, Plugins


class Instances(Mapping[str, Plugin[Any]]):
    """Plugins by name, and replicas by instance id.

    A member of an NF set is a copy of its plugin with another context. The copy serves only to
    build the member's profile and to send it.
    """

    def __init__(self, plugins: Plugins, sets: NfSets) -> None:
        self._plugins = plugins
        self._sets = sets

    def __getitem__(self, key: str) -> Plugin[Any]:
        replica = self._sets.running.get(key)
        plugin = self._plugins[replica.nf.name if replica else key]
        if not (set_id := self._sets.ids.get(plugin.ctx.name)):
            return plugin
        member, ctx = copy.copy(plugin), plugin.ctx
        member.ctx = dataclasses.replace(
            ctx,
            settings=replace(ctx.settings, set_id=set_id),
            instance_id=replica.nf.instance_id if replica else ctx.instance_id,
            address=replica.address if replica else ctx.address,
        )
        return member

    def __iter__(self) -> Iterator[str]:
        return iter([*self._plugins, *self._sets.running])

    def __len__(self) -> int:
        return len(self._plugins) + len(self._sets.running)
