"""The manual's examples, run as printed."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.support.manual import blocks, needs_curl, shell


def test_the_pytest_examples(pytester):
    retry, expiry, shared = blocks("docs/reference/testing.md", "python")
    (readme,) = blocks("README.md", "python")
    pytester.makepyfile(test_retry=retry, test_expiry=expiry, test_readme=readme)
    (races,) = blocks("docs/reference/races.md", "python")
    pytester.makepyfile(test_shared=shared, test_races=races)
    pytester.runpytest_subprocess("-p", "no:schemathesis").assert_outcomes(passed=9)


@needs_curl
def test_a_rig_in_another_container(spawn, tmp_path):
    token = {"NFSIM_CONTROL_TOKEN": "a-token"}
    server = spawn("run", "--port", "0", "--clock", "manual", env=token)
    # curl reaches loopback, but under a name that the guard takes for another machine's.
    (tmp_path / ".curlrc").write_text(f"resolve = nfsim:{server.port}:127.0.0.1\nnoproxy = *")
    variables = {"NFSIM_URL": f"http://nfsim:{server.port}", "CURL_HOME": str(tmp_path)}
    (script,) = blocks("docs/reference/testing.md", "sh")
    assert '"now":"2040-01-02T00:00:00Z"' in shell(script, tmp_path, **variables, **token)
    with pytest.raises(AssertionError, match="401"):
        shell(script, tmp_path, **variables, NFSIM_CONTROL_TOKEN="another")


@needs_curl
def test_a_race_from_the_shell(spawn, tmp_path):
    server = spawn("run", "--nf", "udsf", "--port", "0")
    (script,) = blocks("docs/reference/races.md", "sh")
    output = shell(script, tmp_path, NFSIM_URL=server.url)
    assert '"operation":"GetRecord"' in output
    assert '{"released":1}' in output
    assert "RECORD_NOT_FOUND" in output


@needs_curl
def test_the_plugin_installs_from_its_own_package_and_serves(spawn, tmp_path):
    (source, _), (metadata,), (commands,) = (
        blocks("docs/reference/plugins.md", x) for x in ("python", "toml", "sh")
    )
    assert len(source.splitlines()) < 40
    package, site = tmp_path / "package", tmp_path / "site"
    package.mkdir()
    (package / "eir.py").write_text(source)
    (package / "pyproject.toml").write_text(metadata)
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", site, package]
    subprocess.run(install, check=True, capture_output=True)
    server = spawn("run", "--nf", "eir", "--port", "0", env={"PYTHONPATH": str(site)})
    answer = shell(commands.replace("http://127.0.0.1:7777", server.url), tmp_path)
    assert json.loads(answer) == {"status": "BLACKLISTED"}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda p: p.name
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
    make, curl, commands = blocks("README.md", "sh")
    for line, program in zip(make.splitlines(), ("nfsim run", "pytest"), strict=True):
        dry_run = [*shlex.split(line, comments=True), "--dry-run"]
        assert f"/bin/{program}" in subprocess.check_output(dry_run, cwd=ROOT, text=True)
    for line in commands.splitlines():
        server = spawn(*shlex.split(line, comments=True)[1:], "--port", "0")
        output = shell(curl.replace("http://127.0.0.1:7777", server.url), tmp_path)
        assert output.count('{"state": "REGISTERED"}') == 2
        assert server.stop() == 0
