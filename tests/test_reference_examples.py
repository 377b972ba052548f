"""The shell examples of the NFs' reference pages, run as printed."""

import json
import re
import shlex
import sys

from tests.support import ROOT
from tests.support.manual import blocks, needs_curl, shell

pytestmark = needs_curl


def examples(page, language="sh"):
    return blocks(f"docs/reference/{page}.md", language)


def run(script, server, folder):
    """What it prints. An HTTP error fails it, unless the script prints its own statuses."""
    strict = "" if "%{http_code}" in script else "--fail-with-body"
    commands = (
        f'nfsim() {{ {shlex.quote(sys.executable)} -m nfsim "$@"; }}\n'
        f'curl() {{ command curl {strict} "$@"; }}\n'
    )
    script = script.replace("http://127.0.0.1:7777", server.url)
    return shell(commands + script, folder, NFSIM_URL=server.url, PYTHONPATH=str(ROOT))


def test_the_udsf_answers_with_the_statuses_in_the_comments(spawn, tmp_path):
    server = spawn("run", "--nf", "udsf", "--port", "0", "--clock", "manual")
    script = "".join(examples("udsf"))
    calls = re.split(r"^(?=h2 )", script, flags=re.M)[1:]
    stated = [(re.search(r"# (\d{3})\b", call) or (None, "200"))[1] for call in calls]
    assert re.findall(r"^\d{3}$", run(script, server, tmp_path), re.M) == stated


def test_the_adrf_stores_replays_and_exports(spawn, tmp_path):
    (peers, *_) = examples("adrf", "yaml")
    # The storage subscription's target is to be a server of this test's own.
    target = spawn("run", "--nf", "none", "--port", "0", "--ephemeral")
    (tmp_path / "adrf.yaml").write_text(peers.replace("http://127.0.0.1:8000", target.url))
    server = spawn("run", "--nf", "adrf", "--port", "0", "--config", str(tmp_path / "adrf.yaml"))
    setup, store, retrieve, *rest, export = examples("adrf")
    output = run(setup + store + retrieve + export + "".join(rest), server, tmp_path)
    # Three retrievals, the export to standard output, and perhaps already the replay.
    assert output.count("2024-05-01T12:00:00Z") >= 4
    assert "imsi-001010000000001" in (tmp_path / "trial.csv").read_text()


def test_the_dcaf_notifies_the_printed_aggregate(spawn, tmp_path):
    server = spawn("run", "--nf", "dcaf", "--port", "0", "--clock", "manual")
    (flow,), (notification,) = examples("dcaf"), examples("dcaf", "json")
    sent = json.dumps(json.loads(notification), separators=(",", ":"))
    assert sent in run(flow, server, tmp_path).replace("\\", "")


def test_the_nrf_finds_the_udsf_and_grants_a_token(spawn, tmp_path):
    server = spawn("run", "--nf", "nrf,udsf", "--port", "0")
    output = run(examples("nrf")[1], server, tmp_path)
    assert '"serviceName":"nudsf-dr"' in output
    assert '"access_token"' in output


def test_the_nwdaf_answers_and_takes_an_override(spawn, tmp_path):
    server = spawn("run", "--nf", "nwdaf", "--port", "0", "--clock", "manual")
    _start, _, script = "".join(examples("nwdaf/README")).partition("\n")
    output = run(script, server, tmp_path)
    assert '"loadLevelInformation":86' in output
    assert '"loadLevelInformation":99' in output


def test_the_subscription_ends_after_two_reports(spawn, tmp_path):
    server = spawn("run", "--nf", "nwdaf", "--port", "0", "--clock", "manual")
    run(*examples("subscriptions"), server, tmp_path)
    later = "nfsim clock advance 4m >&2; curl http://127.0.0.1:7777/nfsim/v1/sinks/mine"
    requests = json.loads(run(later, server, tmp_path))["requests"]
    assert ['"loadLevelInformation":40' in each["text"] for each in requests] == [True, True]


def test_the_nwdaf_collects_from_the_dcaf(spawn, tmp_path):
    (tmp_path / "nfsim.yaml").write_text(examples("nwdaf/collection", "yaml")[0])
    server = spawn("run", "--port", "0", "--config", str(tmp_path / "nfsim.yaml"))
    (script,) = examples("nwdaf/collection")
    # A person is slower than the DCAF's notification, and this script is not.
    wait = "h2 $ROOT/nfsim/v1/clock -d '{\"advance\": 0}'\nh2 -G "
    assert '"dlVol":50000' in run(script.replace("h2 -G ", wait), server, tmp_path)
