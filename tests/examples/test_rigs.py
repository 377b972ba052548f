"""The example rigs, run as their users would run them."""

import ast
import os
import sys
from xml.etree import ElementTree

from tests.support import OPENAPI_DIR, ROOT
from tests.support.manual import needs_curl
from tests.support.process import nfsim

AMF = ROOT / "examples/amf"
WITH_MOCKS, WITHOUT_MOCKS = 6, 5


def test_the_amfs_own_suite(pytester, monkeypatch):
    monkeypatch.setenv("NFSIM_OPENAPI_DIR", OPENAPI_DIR or "")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    result = pytester.runpytest_subprocess(AMF, "-p", "no:schemathesis", "-p", "no:cacheprovider")
    skipped = 0 if OPENAPI_DIR else WITH_MOCKS
    result.assert_outcomes(passed=WITH_MOCKS + WITHOUT_MOCKS - skipped, skipped=skipped)


def test_the_amf_imports_nothing_of_nfsim():
    imported = set()
    for name in ("amf.py", "sbi.py"):
        for node in ast.walk(ast.parse((AMF / name).read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert imported - sys.stdlib_module_names == {"httpx", "sbi"}


@needs_curl
def test_the_rig_in_shell(tmp_path):
    flags = ["--nf", "udsf", "--clock", "manual", "--check", "--junit", "nfsim.xml"]
    if OPENAPI_DIR:
        flags += ["--openapi", OPENAPI_DIR, "--mock", "nudm-sdm"]
    variables = {
        "PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"],
        "NFSIM_OPENAPI_DIR": OPENAPI_DIR or "",
    }
    script = ROOT / "examples/shell/rig.sh"
    result = nfsim("exec", *flags, "--", script, cwd=tmp_path, env=variables)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "2040-01-02T00:01:00Z" in result.stdout
    assert ("rfspIndex" in result.stdout) == bool(OPENAPI_DIR)
    junit = ElementTree.parse(tmp_path / "nfsim.xml")
    assert junit.findall(".//testcase")
    assert not junit.findall(".//failure")
