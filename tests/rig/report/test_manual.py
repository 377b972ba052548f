"""The examples of docs/reference/verification.md, run as printed."""

import re
from xml.etree import ElementTree

from tests.support.manual import blocks, nfsim_on_path, shell

PAGE = "docs/reference/verification.md"


def test_the_python_example_and_its_failure(pytester):
    (source,), (failure,) = blocks(PAGE, "python"), blocks(PAGE, "text")
    wrong = source.replace('0001"]}}, count', '0002"]}}, count')
    pytester.makepyfile(test_right=source, test_wrong=wrong)
    result = pytester.runpytest_subprocess("-p", "no:schemathesis")
    result.assert_outcomes(passed=1, failed=1)
    for line in failure.splitlines():
        result.stdout.re_match_lines([".*" + re.escape(line).replace(r"1\.2", r"[\d.]+")])


def test_the_shell_example(tmp_path):
    (script,) = blocks(PAGE, "sh")
    output = shell(script, tmp_path, **nfsim_on_path(tmp_path))
    assert "2040-01-01T00:01:00Z" in output and re.search("realm +storage +t1", output)
    assert ElementTree.parse(tmp_path / "nfsim.xml").getroot().get("failures") == "0"
