"""What the tests share: builders, a small plugin, scripted peers and a real process."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
OPENAPI_DIR = os.environ.get("NFSIM_OPENAPI_DIR") and str(
    Path(os.environ["NFSIM_OPENAPI_DIR"]).resolve()
)
