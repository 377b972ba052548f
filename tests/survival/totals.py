"""A pytest plugin for `make soak`. It adds up the counts that tests give to `record_property`."""

from collections import Counter, defaultdict


def pytest_terminal_summary(terminalreporter):
    totals = defaultdict(Counter)
    for report in terminalreporter.stats.get("passed", []):
        for trial, counts in report.user_properties:
            totals[trial].update(counts)
    terminalreporter.section("totals of the tests that passed")
    for trial, counts in sorted(totals.items()):
        figures = "; ".join(f"{name}: {count:,}" for name, count in sorted(counts.items()))
        terminalreporter.write_line(f"{trial} - {figures}")
