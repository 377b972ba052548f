import random

import pytest

from nfsim.nf.nwdaf.analytics import figures


@pytest.mark.parametrize(("count", "checkpoints"), [(0, 0), (10, 2), (95, 20)])
def test_many_rows_are_sorted_in_short_steps(count, checkpoints, monkeypatch):
    dice, reached = random.Random(1), []
    rows = [(dice.randrange(20), dice.random()) for _ in range(count)]
    monkeypatch.setattr(figures, "_ROWS_PER_SORT", 10)
    monkeypatch.setattr(figures, "checkpoint", lambda: reached.append(None))
    assert figures.sorted_rows(rows) == sorted(rows)
    assert len(reached) == checkpoints
