"""The examples of the pages on the analytics of Release 18, run as printed."""

import json
import sys
import textwrap

from nfsim import Simulator
from tests.support import ROOT
from tests.support.manual import blocks, needs_curl, shell

PAGES = "docs/reference/nwdaf"


@needs_curl
def test_the_shell_examples(spawn, tmp_path):
    server = spawn("run", "--nf", "nwdaf", "--port", "0")
    (network,) = blocks(f"{PAGES}/network.md", "sh")
    output = shell(network.replace("http://127.0.0.1:7777", server.url), tmp_path)
    assert network.splitlines()[-1].split("…")[1] in output

    command = f'nfsim() {{ {sys.executable} -m nfsim "$@"; }}\n'
    variables = {"NFSIM_URL": server.url, "PYTHONPATH": str(ROOT)}
    dispersion, scripted = blocks(f"{PAGES}/traffic.md", "sh")
    load, ask = dispersion.split("\n\n")
    shell(command + load + "\n" + scripted, tmp_path, **variables)
    (info,) = json.loads(shell(command + ask, tmp_path, **variables))["disperInfos"]
    amounts = [(each["snssai"]["sst"], each["disperAmount"]) for each in info["disperCollects"]]
    assert amounts == [(1, 900), (2, 100)]


async def test_the_example_of_positions():
    (example,) = blocks(f"{PAGES}/positions.md", "python")
    names = {"Simulator": Simulator}
    exec(f"async def main():\n{textwrap.indent(example, '    ')}", names)
    await names["main"]()
