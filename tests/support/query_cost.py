"""A fixture that counts what the store does for a question."""

import pytest

from nfsim.store import Reader
from nfsim.store.scans import _Scan


@pytest.fixture
def cost(monkeypatch):
    """Gives the rows that SQLite has returned, and its steps, since it was last called."""
    counts = [0, 0]

    def step():
        counts[1] += 1

    def each(self, *arguments, query=Reader.each):
        self._connection.set_progress_handler(step, 1)
        for found in query(self, *arguments):
            counts[0] += 1
            yield found

    def since():
        result, counts[:] = tuple(counts), (0, 0)
        return result

    monkeypatch.setattr(_Scan, "each", each)
    monkeypatch.setattr(Reader, "all", lambda self, *arguments: list(each(self, *arguments)))
    return since
