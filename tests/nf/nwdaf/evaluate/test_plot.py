import sys

import pytest

from nfsim import NfsimError
from nfsim.evaluation import evaluate
from tests.support.nwdaf import HOUR, MINUTE, UE1, A, B, at, fix, row

LOADS = [row(h * HOUR, load=h, nsiId="$a^$") for h in range(27)]


def test_a_plot_has_a_part_for_each_task(tmp_path):
    rows, path = [fix(m * MINUTE, UE1, (A, B)[m // 7 % 2]) for m in range(30)], tmp_path / "ue.svg"
    arguments = {"mobility_models": ["builtin"], "incidents": [{"start": at(600)}]}
    evaluate("ue-location", rows, plot=path, **arguments)
    for text in ("The cell for the next 5 min", "staying", "Alarms: 6 windows", "incident"):
        assert text in path.read_text()


def test_names_from_the_file_are_drawn_as_text(tmp_path):
    evaluate("slice-load", [*LOADS, row(0, load=1)], plot=tmp_path / "load.svg")
    assert "nsiId=$a^$" in (tmp_path / "load.svg").read_text()


def test_without_matplotlib_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(NfsimError, match=r"nfsim\[plot\]"):
        evaluate("slice-load", LOADS, plot=tmp_path / "load.png")
