"""Writes the generated network's observations and its true incidents as CSV files."""

import csv
import tempfile
from pathlib import Path

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.demo import observations, phones
from nfsim.demo.network import Network, timestamp
from nfsim.demo.settings import DAY

INCIDENTS = "incidents"


def export(network: Network, stop: int, folder: Path) -> dict[Path, int]:
    """Write the history up to `stop`, in Unix seconds. Return each file with its number of rows."""
    tables, written = _tables(network, stop), {}
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as unfinished:  # so that no file is half written
        for name, rows in tables.items():
            _write(Path(unfinished, name), rows, phones.Incident._fields)
        for name, rows in tables.items():
            written[Path(unfinished, name).replace(folder / f"{name}.csv")] = len(rows)
    return written


def _tables(network: Network, stop: int) -> observations.Rows:
    settings, incidents = network.settings, []
    flood_from = stop - 60 * settings.misbehaving.since_minutes if settings.misbehaving else stop
    tables = observations.of_history(network, stop - settings.history_days * DAY, stop, flood_from)
    if flood := list(network.flood(flood_from, stop)):
        times = [parse_time(row["time"]) // SECOND for row in flood]
        incidents.append(
            phones.Incident(min(times), max(times) + 1, phones.FLOOD, flood[0]["supi"])
        )
    for some in settings.phones:
        for supi in some.supis:
            trace = phones.trace(some, supi, network.plmn, network.seed, stop)
            tables["ue-location"] += (_dated(row, "time") for row in trace.locations)
            tables["ue-traffic"] += (_dated(row, "time") for row in trace.flows)
            incidents += trace.incidents
    for rows in tables.values():
        rows.sort(key=lambda row: row["time"])
    return tables | {INCIDENTS: [_dated(i._asdict(), "start", "end") for i in sorted(incidents)]}


def _dated(row: Object, *columns: str) -> Object:
    return row | {column: timestamp(row[column]) for column in columns}


def _write(path: Path, rows: list[Object], columns_if_empty: tuple[str, ...]) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row)) or list(columns_if_empty)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, sorted(columns, key="time".__ne__), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
