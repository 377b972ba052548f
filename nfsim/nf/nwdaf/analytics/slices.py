"""Matching network slice instances, and reading the slice of a result."""

from nfsim.analytics import Slice, Slices
from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.nwdaf import NsiIdInfo


def slice_in(snssai: Object) -> Slice:
    return Slice.of(snssai["sst"], snssai.get("sd"))


class Instances:
    """The slices that nsiIdInfos asks for, each with all its instances or with some."""

    def __init__(self, asked: Opt[list[NsiIdInfo]]) -> None:
        self.slices = Slices([info.snssai for info in asked or ()])
        self._wanted: set[tuple[Slice, str | None]] = set()
        for info in asked or ():
            found = Slice.of(info.snssai.sst, info.snssai.sd)
            self._wanted |= {(found, each) for each in info.nsiIds or ()} or {(found, None)}

    def names(self, sst: int | None, sd: str | None, nsi_id: str | None) -> bool:
        """Whether the question names this very instance, or for None this slice as a whole."""
        return sst is not None and (Slice.of(sst, sd), nsi_id) in self._wanted

    def admit(self, sst: int | None, sd: str | None, nsi_id: str | None) -> bool:
        return not self._wanted or self.names(sst, sd, None) or self.names(sst, sd, nsi_id)
