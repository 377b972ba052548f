"""How much one request may ask, and be answered. docs/reference/running.md lists these limits."""

from collections.abc import Iterable, Iterator, Sized

from nfsim.analytics import Conditions, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.budget import TooMuchData
from nfsim.nf.nwdaf.models.own_file import MAX_MODEL_BYTES
from nfsim.plugin import Problem, checkpoint, dump_json

MAX_RESULTS = 100_000
MAX_BYTES = 32_000_000  # of all results, which can each repeat the question's area
MAX_COMPARISONS = 500_000  # of results with thresholds. A subscription stores each one's outcome.
MAX_OVERRIDE_BYTES = 32_000_000  # of one event's scripted answers, which each question searches
_MAX_IDENTITIES = 50_000  # of one subscription. The limit of a URI bounds those of a request.
_MAX_THRESHOLDS = 1_000  # each is compared with each result
_MAX_PLACES = 1_000  # each is compared with each stay of each UE

_THRESHOLDS = (
    *("nsiLevelThrds", "nfLoadLvlThds", "congThresholds", "nwPerfRequs", "qosFlowRetThds"),
    *("ranUeThrouThds", "excepRequs"),
)
_FILTERS = ("snssais", "nsiIdInfos", "appIds", "dnns", "dnais", "nfInstanceIds", "nfSetIds")


def check_lengths(conditions: Conditions) -> None:
    """Raise a 400 if a question has too many thresholds or expected places."""
    question, expected = conditions.question, conditions.question.filters.exptUeBehav
    lists = [(n, getattr(question.subscription, n, None), _MAX_THRESHOLDS) for n in _THRESHOLDS]
    lists.append(("exptUeBehav/expectedUmts", expected and expected.expectedUmts, _MAX_PLACES))
    for path, items, most in lists:
        if items and len(items) > most:
            raise conditions.incorrect(path, f"must not have more than {most} items", optional=True)


def check_identities(questions: Iterable[Question], at: str) -> None:
    """Raise a 400 if the events at the JSON pointer `at` name too much, taken together."""
    count = sum(len(items or ()) for question in questions for items in _identities(question))
    if count > _MAX_IDENTITIES:
        what = "UEs, groups, slices, areas, NFs, DNNs, DNAIs and applications"
        raise Problem.incorrect(at, f"must not name more than {_MAX_IDENTITIES} {what} in all")


def check_results(count: int, at: str) -> None:
    """Raise a 400 if an answer would be too long. `at` is where the consumer can shorten it."""
    if count > MAX_RESULTS:
        reason = f"would give more than {MAX_RESULTS} results: ask for less, or set maxObjectNbr"
        raise Problem.incorrect(at, reason, optional=True)


def size_of(results: Iterable[Object]) -> int:
    """Their bytes as JSON. Raises TooMuchData as soon as those are too many."""
    size = 0
    for result in results:
        checkpoint()
        size += len(dump_json(result))
        check_report(size=size)
    return size


def check_report(results: int = 0, size: int = 0, comparisons: int = 0) -> None:
    """Raise TooMuchData if an answer, or all events of one subscription, have too much."""
    if results > MAX_RESULTS:
        raise TooMuchData(f"the events have more than {MAX_RESULTS} results: set maxObjectNbr")
    if size > MAX_BYTES:
        raise TooMuchData(f"the results have more than {MAX_BYTES} bytes: ask for less")
    if comparisons > MAX_COMPARISONS:
        raise TooMuchData(f"results and thresholds make more than {MAX_COMPARISONS} comparisons")


def check_overrides(event: str, size: int) -> None:
    if size > MAX_OVERRIDE_BYTES:
        most = f"more than {MAX_OVERRIDE_BYTES} bytes"
        raise TooMuchData(f"the scripted answers of {event} would have {most}: delete some")


def check_models(size: int) -> None:
    if size > MAX_MODEL_BYTES:
        raise TooMuchData(f"the models would have more than {MAX_MODEL_BYTES} bytes in all")


def _identities(question: Question) -> Iterator[Sized | None]:
    filters, area = question.filters, question.filters.networkArea
    yield from (getattr(filters, name) for name in _FILTERS)
    yield from (info.nsiIds or None for info in filters.nsiIdInfos or ())
    yield from (getattr(question.target, name) for name in ("supis", "gpsis", "intGroupIds"))
    yield from (getattr(area, name, None) for name in ("tais", "ncgis", "ecgis", "gRanNodeIds"))
