"""The alarms that the NWDAF would raise in successive windows of some rows, without a server."""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence

from nfsim.analytics import Question, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventFilter
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import Detectors
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.findings import Finding, find
from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.migrations import RELEASED
from nfsim.nf.nwdaf.models.chosen import Models, OwnModels
from nfsim.nf.nwdaf.models.predictor import Predictor
from nfsim.nf.nwdaf.models.runner import OwnModel
from nfsim.nf.nwdaf.observations import tables
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.nf.nwdaf.observations.schema import service_of
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import NfsimError, Row, Transaction

_KINDS = {kind.name: kind for kind in KINDS}
_PLMN = {"mcc": "001", "mnc": "01"}


def replay(
    rows: Mapping[str, Iterable[Row]],
    windows: Iterable[tuple[int, int]],
    settings: NwdafSettings | None = None,
    detectors: Mapping[str, OwnModel] | None = None,
    exceptions: Sequence[str] | None = None,
    plmn: Object = _PLMN,
) -> Iterator[list[Finding]]:
    """Yield what each window raises. No detector sees a row from after its window.

    `rows` are by kind, in the order of its columns. A window is a start and a stop in microseconds.
    Raises NfsimError for an unknown exception, and a Problem if a detector fails.
    """
    settings = settings or NwdafSettings()
    coverage = Directory(settings, plmn).coverage()
    chosen = Detectors(settings.alarms, coverage, detectors or {}, settings.max_rows)
    if unknown := [name for name in exceptions or () if name not in chosen.definitions]:
        raise NfsimError(f"there is no exception {unknown[0]}; see {', '.join(chosen.definitions)}")
    question = Question(EventFilter(excepIds=list(exceptions or chosen.definitions)))
    models = Models(OwnModels(), Predictor(None, settings.tolerance), settings.location_timeout)
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        db = _filled(connection, rows)
        for start, stop in windows:
            window = Window(start, stop, given=True)
            dataset = StoredDataset(db, _KINDS, plmn, models, question, window, stop)
            with budget.of(settings.max_rows):
                findings = [each for _, _, some in find(chosen, dataset) for each in some]
            yield findings


def _filled(connection: sqlite3.Connection, rows: Mapping[str, Iterable[Row]]) -> Transaction:
    tx, of_kinds = Transaction(connection), (service_of(kind).migrations for kind in KINDS)
    for step in (*RELEASED, *tables.MIGRATIONS, *(step for steps in of_kinds for step in steps)):
        if isinstance(step, str):
            connection.executescript(step)
        else:
            step(tx)
    for name, some in rows.items():
        batch = tables.open_batch(tx, _KINDS[name])
        tables.insert(tx, _KINDS[name], batch, list(some))
        tables.publish(tx, batch, 0)
    return tx
