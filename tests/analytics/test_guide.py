"""The guide in docs/reference/nwdaf/own-analytics.md, from a foreign CSV file to a subscription,
run as printed.
"""

import shlex
import sys

from nfsim import Simulator
from tests.analytics.test_own_analytics import BATTERY, CHARGE, EVENT
from tests.support import ROOT
from tests.support.nwdaf import ANY_UE, SETTINGS, UE1, results
from tests.test_docs import blocks, needs_curl, shell


@needs_curl
def test_an_own_model_answers_a_subscription(spawn, tmp_path):
    files, evaluate, run, subscribe = blocks("docs/reference/nwdaf/own-analytics.md", "shell")
    flags, (configure, start) = evaluate.partition("nfsim evaluate")[0], run.splitlines()
    command = f'nfsim() {{ {shlex.quote(sys.executable)} -m nfsim "$@"; }}\n'
    scores = shell(command + files + evaluate + configure, tmp_path, PYTHONPATH=str(ROOT))
    assert "mine:forecast" in scores

    # Unlike the built-in forecaster, this variant of the model predicts 88.
    model = tmp_path / "mine.py"
    model.write_text(model.read_text().replace("return ", "return 3 + "))
    server = spawn(*shlex.split(start)[1:], "--port", "0")
    script = command + flags + subscribe.replace("http://127.0.0.1:7777", server.url)
    printed = shell(script, tmp_path, NFSIM_URL=server.url, PYTHONPATH=str(ROOT))
    assert '"nsi":{"congLevel":88},"confidence":' in printed.replace("\\", "")


async def test_the_settings_bring_an_analytic_and_its_kind():
    nwdaf = {"kinds": [BATTERY], "analytics": [CHARGE]}
    async with Simulator(**SETTINGS, nwdaf=nwdaf, openapi=None) as sim:
        await sim.nwdaf.observe("my-battery", supi=UE1, charge=80)
        assert await results(sim, EVENT, ANY_UE) == [{"supi": UE1, "charge": 80}]
