"""The links of the manual, and the examples of the README and the general reference pages."""

import re
import shlex
import subprocess

import pytest

from tests.support import ROOT
from tests.support.manual import blocks, needs_curl, shell

REFERENCE = "docs/reference"


def test_the_pytest_examples(pytester):
    (readme,), (shared,) = (
        blocks("README.md", "python"),
        blocks(f"{REFERENCE}/testing.md", "python"),
    )
    (race,) = blocks(f"{REFERENCE}/faults.md", "python")
    pytester.makepyfile(test_readme=readme, test_shared=shared, test_race=race)
    pytester.runpytest_subprocess("-p", "no:schemathesis").assert_outcomes(passed=4)


def test_the_python_api_example():
    exec(*blocks(f"{REFERENCE}/python.md", "python"), {})


@needs_curl
def test_the_control_api_example(spawn, tmp_path):
    server = spawn("run", "--nf", "udsf", "--port", "0")
    (script,) = blocks(f"{REFERENCE}/control-api.md", "sh")
    output = shell(script.replace("http://127.0.0.1:7777", server.url), tmp_path)
    assert '"cause":"NF_CONGESTION"' in output and '"operation":"GetRecord"' in output


@needs_curl
def test_a_rig_in_another_container(spawn, tmp_path):
    token = {"NFSIM_CONTROL_TOKEN": "a-token"}
    server = spawn("run", "--port", "0", "--clock", "manual", env=token)
    # curl reaches loopback, but under a name that the guard takes for another machine's.
    (tmp_path / ".curlrc").write_text(f"resolve = nfsim:{server.port}:127.0.0.1\nnoproxy = *")
    variables = {"NFSIM_URL": f"http://nfsim:{server.port}", "CURL_HOME": str(tmp_path)}
    script, _docker = blocks(f"{REFERENCE}/running.md", "sh")
    assert '"now":"2040-01-02T00:00:00Z"' in shell(script, tmp_path, **variables, **token)
    with pytest.raises(AssertionError, match="401"):
        shell(script, tmp_path, **variables, NFSIM_CONTROL_TOKEN="another")


@needs_curl
def test_a_race_from_the_shell(spawn, tmp_path):
    server = spawn("run", "--nf", "udsf", "--port", "0")
    (script,) = blocks(f"{REFERENCE}/faults.md", "sh")
    output = shell(script, tmp_path, NFSIM_URL=server.url)
    assert '"operation":"GetRecord"' in output
    assert '{"released":1}' in output
    assert "RECORD_NOT_FOUND" in output


@pytest.mark.parametrize(
    "page",
    [
        ROOT / "README.md",
        *sorted((ROOT / "docs").rglob("*.md")),
        *sorted(ROOT.glob("examples/*/*.md")),
    ],
    ids=lambda p: p.name,
)
def test_links_lead_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)$", path.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


@needs_curl
def test_the_readmes_commands(spawn, tmp_path):
    """`make` itself is what runs this test, so its two commands are only followed, not run."""
    make, commands, curl = blocks("README.md", "sh")
    for line, program in zip(make.splitlines(), ("nfsim run", "pytest"), strict=True):
        dry_run = [*shlex.split(line, comments=True), "--dry-run"]
        assert f"/bin/{program}" in subprocess.check_output(dry_run, cwd=ROOT, text=True)
    for line in commands.splitlines():
        server = spawn(*shlex.split(line, comments=True)[1:], "--port", "0")
        output = shell(curl.replace("http://127.0.0.1:7777", server.url), tmp_path)
        assert output.count('{"state": "REGISTERED"}') == 2
        assert server.stop() == 0
