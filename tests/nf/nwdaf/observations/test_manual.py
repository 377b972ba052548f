"""The examples of docs/reference/nwdaf/observations.md, run as printed."""

import sys

from tests.support import ROOT
from tests.support.manual import blocks, needs_curl, shell


@needs_curl
def test_loading_reading_back_and_deleting(spawn, tmp_path):
    server = spawn("run", "--nf", "nwdaf", "--port", "0")
    script = "".join(blocks("docs/reference/nwdaf/observations.md", "sh")[:3])
    printed = [line.removeprefix("# ") for line in script.splitlines() if line.startswith("# ")]
    script = script.replace("http://127.0.0.1:7777", server.url)
    commands = (
        f'nfsim() {{ {sys.executable} -m nfsim "$@"; }}\ncurl() {{ command curl "$@"; echo; }}\n'
    )
    output = shell(commands + script, tmp_path, NFSIM_URL=server.url, PYTHONPATH=str(ROOT))
    assert output.splitlines() == printed
