"""Mistakes in a copy of config/demo.yaml."""

import pytest
from click.testing import CliRunner

from nfsim.cli import demo, main
from tests.support import ROOT

BUILT_IN = (ROOT / "config/demo.yaml").read_text()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the command's output, and the setup that it would serve."""
    served = []
    monkeypatch.setattr(demo, "serve", lambda setup, prepare: served.append(setup))

    def run(text, *flags):
        (tmp_path / "mine.yaml").write_text(text)
        result = CliRunner().invoke(main, ["demo", "--config", str(tmp_path / "mine.yaml"), *flags])
        return result.output, served.pop() if served else None

    return run


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("history_days: 3", "history_day: 3", "unknown setting demo.history_day"),
        ("history_days: 3", "history_days: 1", "demo.history_days: Expected int >= 2"),
        ("low: 8,", "low: 80,", "demo.cells[0].load: low must not exceed high"),
        ('"20:30"', "8pm", "demo.cells[0].load.peak"),
        ('"000001002"', '"000001001"', "cells has 000001001 more than once"),
        ("name: riverside", "name: hillside", "cells has hillside more than once"),
        ("192.0.2.10", "example.org", "demo.applications[0]: server must be an IPv4 address"),
        ('"08:00": centre', '"08:00": center', "ues[0].day.08:00 is center, which is not in cells"),
        ('"08:00": centre', "noon: centre", "demo.ues[0]: day has the key 'noon'"),
        ('"08:00": centre', '"7:33": centre', "07:30 and 7:33, which must be five minutes apart"),
        ("application: generated-calls", "application: x", "ues[1].application is x"),
        ("count: 5", "count: 11", "ues has imsi-001010000000011 more than once"),
        ("imsi-001010000000021", "imsi-99999", "3 UEs from imsi-99999 on need more digits"),
        ("imsi-001010000000023", "imsi-001010000000024", "misbehaving.supi is imsi-"),
        ("udsf, adrf, ", "", "setting nf: the demo also needs udsf, adrf"),
        ("sink_requests: 1000", "enabled: false", "setting control.enabled"),
        ("access_log: false", "oauth2: {enabled: true}", "setting oauth2.enabled"),
        ("retention_days: 4", "cells: 4", "setting nwdaf.cells"),
        ("{retention_days: 4}", "[4]", "setting nwdaf"),
    ],
)
def test_a_mistake_is_named(run, old, new, message):
    output, setup = run(BUILT_IN.replace(old, new, 1))
    assert message in output
    assert setup is None


def test_a_history_that_would_take_too_long_is_refused(run):
    large = BUILT_IN.replace("count: 3", "count: 100").replace("_days: 3", "_days: 14")
    rows = (2 * 6 + 3 + 3 + 3 * 109) * 14 * 360
    assert f"would have {rows} rows" in run(large)[0]


def test_a_file_without_a_network_changes_the_built_in_one(run):
    _, setup = run("port: 8000\nnwdaf: {subscribers: [{supi: imsi-00101999}]}")
    assert (setup.config.port, setup.config.ephemeral) == (8000, True)
    assert list(setup.selections) == ["nrf", "udsf", "adrf", "dcaf", "nwdaf", "dccf", "mfaf"]
    nwdaf = setup.selections["nwdaf"].settings
    assert (len(nwdaf.subscribers), nwdaf.retention_days) == (1 + 12, 4)


@pytest.mark.parametrize(("line", "flags"), [("db: kept.db", ()), ("", ("--db", "kept.db"))])
def test_a_named_store_is_kept(run, line, flags):
    _, setup = run(BUILT_IN + line, *flags)
    assert (setup.config.db, setup.config.ephemeral) == ("kept.db", False)
