"""The guides, followed step by step as they are printed. Only the addresses differ."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from nfsim import config
from tests.support import OPENAPI_DIR
from tests.support.manual import blocks, needs_curl, nfsim_on_path, shell

DEFAULT_URL = "http://127.0.0.1:7777"

needs_files = pytest.mark.skipif(not OPENAPI_DIR, reason="needs NFSIM_OPENAPI_DIR")


def guide(name, language):
    return blocks(f"docs/guides/{name}.md", language)


@pytest.fixture
def start(spawn):
    """Runs a printed `[NAME=VALUE] nfsim run …` on a free port."""

    def run(line):
        words = shlex.split(line)
        at = words.index("nfsim")
        variables = dict(word.split("=") for word in words[:at])
        return spawn(*words[at + 1 :], "--port", "0", env=variables)

    return run


@pytest.fixture
def terminal(tmp_path):
    """Runs printed commands against a server, and returns their standard output."""

    def run(script, server):
        script = script.replace(DEFAULT_URL, server.url)
        return shell(script, tmp_path, NFSIM_URL=server.url, **nfsim_on_path(tmp_path))

    return run


def run_pytest(pytester, **files):
    pytester.makepyfile(**files)
    return pytester.runpytest_subprocess("-p", "no:schemathesis")


def test_a_first_sandbox(start, terminal):
    run, record, timer, mistake, report = guide("sandbox", "sh")
    server = start(run)
    found = terminal(record, server)
    assert '"count": 1' in found and f"{server.url}/nudsf-dr/v1/lab/amf/records/ue-1" in found
    assert '"timerId": "t1"' in terminal(timer, server)
    refusal = json.loads(terminal(f"! {mistake}", server))
    assert (refusal["status"], refusal["invalidParams"][0]["param"]) == (400, "/expires")
    assert re.search("refused.*/expires", terminal(report, server), re.S)


def test_testing_your_nf(pytester):
    source = "\n\n".join(guide("testing", "python"))
    impatient = source.replace("wait=sim.clock.advance", "wait=print")
    result = run_pytest(pytester, test_context=source, test_impatient=impatient)
    result.assert_outcomes(passed=3, failed=1)
    result.stdout.fnmatch_lines(["*retry-after*", "FAILED test_impatient.py::test_it_retries*"])


@needs_curl
def test_testing_an_nf_in_another_language(tmp_path):
    (script,) = guide("testing", "sh")
    shell(script, tmp_path, **nfsim_on_path(tmp_path))
    with pytest.raises(AssertionError, match="/expires"):
        shell(script.replace("2040-01-01T", "soon"), tmp_path, **nfsim_on_path(tmp_path))


@needs_files
def test_mocking_in_pytest(pytester):
    source = "\n\n".join(guide("mocking", "python"))
    mistakes = source.replace('json={"rfspIndex": 7}', 'json={"rfspIndex": "seven"}')
    mistakes = re.sub(r" +sim.client.delete.*\n", "", mistakes)
    result = run_pytest(pytester, test_udm=source, test_mistakes=mistakes)
    result.assert_outcomes(passed=2, failed=2)
    result.stdout.fnmatch_lines(["E *rfspIndex*", "E *subscription-not-deleted*"])


@needs_files
def test_mocking_without_pytest(start, terminal):
    run, calls = guide("mocking", "sh")
    output = terminal(calls, start(run.replace("$NFSIM_OPENAPI_DIR", str(OPENAPI_DIR))))
    assert "datachangeNotification" in output
    assert output.endswith('{\n  "rfspIndex": 7\n}\n')


def test_joining_a_core(start, terminal, tmp_path):
    run_core, run, check, report = guide("real-core", "sh")
    settings, elsewhere = guide("real-core", "yaml")
    core = start(run_core.replace("127.0.0.10", "127.0.0.1"))
    (tmp_path / "core.yaml").write_text(settings.replace("http://127.0.0.10:7777", core.url))
    server = start(run)

    script = (check + report).replace("http://127.0.0.10:7777", core.url)
    output = terminal(script.replace("http://127.0.0.1:7780", server.url), server)
    assert len(re.findall(" 201 .*RegisterNFInstance", output)) == 3
    assert f'"port": {server.port}' in output

    (tmp_path / "elsewhere.yaml").write_text(settings + elsewhere)
    assert config.load(config.from_file(tmp_path / "elsewhere.yaml")).config.host == "0.0.0.0"


def test_analytics_on_your_own_data(start, terminal, tmp_path):
    export, flags, evaluate, run, load, subscribe = guide("own-data", "sh")
    (model,) = guide("own-data", "python")
    (tmp_path / "mine.py").write_text(model)
    assert "mine:forecast" in shell(export + flags + evaluate, tmp_path, **nfsim_on_path(tmp_path))

    # The built-in forecaster predicts 85 too, so this variant shows whose prediction it is.
    (tmp_path / "mine.py").write_text(model.replace("return ", "return 3 + "))
    output = terminal(flags + load + subscribe, start(run))
    assert re.search(r'"congLevel": 88\s*},\s*"confidence"', output)


def test_a_plugin_is_run_and_tested(start, terminal, pytester, tmp_path):
    (source, test), (run, calls) = guide("plugin", "python"), guide("plugin", "sh")
    assert len(source.splitlines()) < 40
    (tmp_path / "eir.py").write_text(source)
    assert json.loads(terminal(calls, start(run))) == {"status": "BLACKLISTED"}
    run_pytest(pytester, eir=source, test_eir=test).assert_outcomes(passed=1)


def test_a_plugin_installs_from_its_own_package(spawn, terminal, tmp_path):
    package, site = tmp_path / "package", tmp_path / "site"
    package.mkdir()
    for name, text in zip(("eir.py", "test_eir.py"), guide("plugin", "python"), strict=True):
        (package / name).write_text(text)
    (package / "pyproject.toml").write_text(*guide("plugin", "toml"))
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", site, package]
    subprocess.run(install, check=True, capture_output=True)
    server = spawn("run", "--nf", "eir,udsf", "--port", "0", env={"PYTHONPATH": str(site)})
    assert json.loads(terminal(guide("plugin", "sh")[1], server)) == {"status": "BLACKLISTED"}
