"""Loading what a user names as `module:attribute`."""

import importlib
import sys
from pathlib import Path
from typing import Any


def load_reference(reference: str) -> Any:
    """Import `module:attribute`. A module that is not installed may lie in the working directory.

    It raises whatever the import raises.
    """
    from importlib import metadata  # it is slow to load

    point = metadata.EntryPoint(reference, reference, "")
    package = reference.partition(":")[0].partition(".")[0].strip()
    here = Path.cwd()
    if (here / f"{package}.py").is_file() or (here / package).is_dir():
        # It stays on the path, since the module may import its neighbours at any time. It comes
        # last, so that no file in it hides an installed package.
        if str(here) not in sys.path:
            sys.path.append(str(here))
        importlib.invalidate_caches()
    return point.load()
