"""The log: one line for each exchange, deviation and ignored attribute, as text or as JSON."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from nfsim.core.api.exchange import Exchange
from nfsim.rig.journal.entry import outline, summary
from nfsim.rig.render import printable

access = logging.getLogger("nfsim.access")
deviations = logging.getLogger("nfsim.deviation")
ignored = logging.getLogger("nfsim.ignored")

_INDEX = re.compile(r"/[0-9]+(?=[/ ]|$)")
_MAX_LOGGED = 1_000  # different findings, so that made-up names fill neither memory nor the log


def log_exchange(exchange: Exchange) -> None:
    # The console polls the control API, and those lines would crowd out the traffic.
    quiet = exchange.is_control and exchange.request.method in ("GET", "HEAD")
    if not quiet and access.isEnabledFor(logging.INFO):
        access.info("%s", summary(exchange), extra={"exchange": exchange})


def log_deviations(exchange: Exchange) -> None:
    for found in exchange.deviations:
        subject = (
            f"{exchange.nf} {exchange.operation}: {found.rule} at {found.pointer or 'the body'}"
        )
        deviations.warning(
            "%s", printable(f"{subject}: {found.detail}"), extra={"deviation": found}
        )


class IgnoredLog:
    """Logs what has no effect, once for each operation and attribute."""

    def __init__(self) -> None:
        self._logged: set[str] = set()

    def observe(self, exchange: Exchange) -> None:
        for found in exchange.ignored:
            line = f"{exchange.nf} {exchange.operation} ignores {found.pointer}: {found.reason}"
            key = _INDEX.sub("/*", line)
            if key not in self._logged and len(self._logged) < _MAX_LOGGED:
                self._logged.add(key)
                ignored.warning("%s", printable(line), extra={"ignored": found})
                if len(self._logged) == _MAX_LOGGED:
                    ignored.warning("from now on, only the journal shows what is ignored")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "logged": datetime.fromtimestamp(record.created, UTC).isoformat(
                timespec="milliseconds"
            ),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if exchange := getattr(record, "exchange", None):
            line |= outline(exchange)
        if deviation := getattr(record, "deviation", None):
            line |= {"rule": deviation.rule, "pointer": deviation.pointer}
        if found := getattr(record, "ignored", None):
            line |= {"pointer": found.pointer, "reason": found.reason}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        clock = f"{self.formatTime(record, '%H:%M:%S')}.{int(record.msecs):03}"
        return f"{clock} {level}{printable(record.message)}"


def log_to_stderr(log_format: str) -> None:
    """Set up logging for the command line. A program that embeds nfsim does that itself."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter() if log_format == "json" else _TextFormatter())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("nfsim").setLevel(logging.INFO)
