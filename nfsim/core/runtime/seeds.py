"""Notices seed data that was edited after it had been loaded, and so has no effect."""

import contextlib
import hashlib
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from nfsim.core.base.tables import get_value, set_value
from nfsim.store import Transaction

log = logging.getLogger("nfsim")

_HASHED_FILE_BYTES = 16_000_000  # a larger file is known by its size and time, to start quickly
_ADVICE = "a store is seeded only once: reset it, or start with a new one"


def check_seed(tx: Transaction, name: str, settings: object) -> None:
    """Remember an NF's seed data, or warn if it has changed. Call it before the NF is seeded."""
    seed = _plain(getattr(settings, "seed", None))
    is_empty = not (any(seed.values()) if isinstance(seed, dict) else seed)
    digest = (
        "" if is_empty else hashlib.sha256(msgspec.json.encode(seed, order="sorted")).hexdigest()
    )
    known = get_value(tx, f"seed of {name}")
    was_seeded = get_value(tx, f"seeded {name}")
    if was_seeded and known is not None:
        if known != digest:
            log.warning("%s.seed has changed, and the change is ignored: %s", name, _ADVICE)
        return
    if was_seeded and not is_empty:  # by a release that kept no digest
        log.warning("%s.seed is ignored if it has changed: %s", name, _ADVICE)
    set_value(tx, f"seed of {name}", digest)


def _plain(seed: Any) -> Any:
    """The seed as plain values. A file that one of its keys names stands for its content."""
    if isinstance(seed, Mapping):
        seed = {str(key): _file_digest(value) or value for key, value in seed.items()}
    try:
        return msgspec.to_builtins(seed, str_keys=True, enc_hook=_stand_in)
    except (TypeError, ValueError):
        return _stand_in(seed)


def _stand_in(value: object) -> str:
    """Text for a Python object. Its repr would not do, since that may hold an address."""
    return str(value) if isinstance(value, str) else type(value).__name__


def _file_digest(value: object) -> str | None:
    if isinstance(value, str | os.PathLike):
        with contextlib.suppress(OSError, ValueError):
            if (file := Path(value)).is_file():
                status = file.stat()
                if status.st_size > _HASHED_FILE_BYTES:
                    return f"{status.st_size} {status.st_mtime_ns}"
                return hashlib.sha256(file.read_bytes()).hexdigest()
    return None
