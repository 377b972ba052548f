"""The report as JUnit XML, with one test case for each rule."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from nfsim.rig.render import printable
from nfsim.rig.report.rules import RULES, Finding, Report


def junit_xml(report: Report) -> bytes:
    """A rule fails if it has a finding, and is skipped if all its findings are waived."""
    suite = Element("testsuite", name="nfsim")
    # A newer server may have rules that this command does not know.
    for rule in dict.fromkeys([*RULES, *(each.rule for each in report.findings)]):
        case = SubElement(suite, "testcase", classname="nfsim.report", name=printable(rule))
        if found := [each for each in report.findings if each.rule == rule]:
            _add_outcome(case, "failure", found)
        elif waived := [each for each in report.waived if each.rule == rule]:
            _add_outcome(case, "skipped", waived)
    totals = {
        "tests": str(len(suite)),
        "failures": str(len(suite.findall("*/failure"))),
        "errors": "0",
    }
    suite.attrib |= totals | {"skipped": str(len(suite.findall("*/skipped")))}
    root = Element("testsuites", totals)
    root.append(suite)
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _add_outcome(case: Element, tag: str, findings: list[Finding]) -> None:
    lines = [printable(str(each)) for each in findings]  # XML cannot hold control characters
    more = f", and {len(lines) - 1} more" if len(lines) > 1 else ""
    SubElement(case, tag, message=lines[0] + more).text = "\n".join(lines)
