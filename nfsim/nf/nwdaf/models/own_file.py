"""The file that an own model offers to consumers of model provision."""

import io
import os
import reprlib
from pathlib import Path
from typing import Any, NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.models.runner import Nonsense
from nfsim.plugin import checkpoint, dump_json

MAX_MODEL_BYTES = 50_000_000  # of one subscription's models, which are stored in one write
MEDIA_TYPES = {".bin": "application/octet-stream", ".zip": "application/zip"}


class ModelFile(NamedTuple):
    content: bytes
    suffix: str = ".bin"


class OfferedFiles:
    """The files of the models behind one event, which has a single URL for them."""

    def __init__(self) -> None:
        self._labels: dict[bytes, list[Object]] = {}
        self.size = 0

    def add(self, label: Object, content: bytes) -> None:
        self.size += 0 if content in self._labels else len(content)
        self._labels.setdefault(content, []).append(label)

    def as_one(self) -> ModelFile | None:
        """The one file as it is, or an archive of several with an index."""
        if len(self._labels) < 2:
            return next(map(ModelFile, self._labels), None)
        import zipfile

        index, buffer = [], io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            # A ZipInfo has a fixed date, so the same models give the same bytes.
            for number, (content, labels) in enumerate(self._labels.items()):
                checkpoint()
                archive.writestr(zipfile.ZipInfo(name := f"{number}.bin"), content)
                index += [{"of": label, "file": name} for label in labels]
            archive.writestr(zipfile.ZipInfo("index.json"), dump_json(index))
        return ModelFile(buffer.getvalue(), ".zip")


def offered_file(model: Any) -> bytes | None:
    """Read a model's `model_file`, if it has one. Run it on the model's thread."""
    offered = getattr(model, "model_file", None)
    if callable(offered):
        offered = offered()
    if isinstance(offered, str | os.PathLike):
        with Path(offered).open("rb") as file:
            offered = file.read(MAX_MODEL_BYTES + 1)
    if offered is None:
        return None
    if not isinstance(offered, bytes | bytearray) or not offered:
        raise Nonsense(f"offers {reprlib.repr(offered)} as its file, in place of bytes or a path")
    return bytes(offered)
