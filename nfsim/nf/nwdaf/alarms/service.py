"""The control route that explains each alarm of abnormal behaviour."""

from msgspec import UNSET

from nfsim.analytics import Conditions, Question, Window
from nfsim.datatypes.base import Message, Object, Opt, view
from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.analytics import budget, limits
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import checks
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import Detectors
from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from nfsim.nf.nwdaf.analytics.figures import document
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.plugin import (
    Call,
    Problem,
    Reader,
    Response,
    Route,
    Service,
    Validator,
    dump_json,
    format_time,
    json_response,
    load_json,
    suggestion,
)

Period = tuple[int | None, int | None]

_DIGITS = 6  # significant ones, of a figure that explains an alarm


class AlarmQuery(Message):
    supi: Opt[str] = UNSET
    excepId: Opt[str] = UNSET
    start: Opt[DateTime] = UNSET
    end: Opt[DateTime] = UNSET
    filter: Opt[EventFilter] = UNSET


class Alarms:
    def __init__(self, analytics: Analytics, detectors: Detectors) -> None:
        self._analytics = analytics
        self._detectors = detectors

    async def explain(self, query: AlarmQuery, sent: Object, validator: Validator) -> list[Object]:
        """The alarms of a past window, the highest level first. `sent` is the filter as it came."""
        now = self._analytics.ctx.now()
        for name, time in (("start", query.start), ("end", query.end)):
            if time is not UNSET and time > now:
                reason = "must not be in the future, since a prediction has no measurements"
                raise Problem.incorrect(f"query {name}", reason, optional=True)
        if query.start is not UNSET and query.end is not UNSET and query.end < query.start:
            raise Problem.incorrect("query end", "must not be before start", optional=True)
        question = Question(
            self._filter(query, sent),
            TargetUeInformation(supis=[query.supi]) if query.supi else TargetUeInformation(),
            EventReportingRequirement(startTs=query.start, endTs=query.end),
            document=sent,
        )
        conditions = _OfFilter(question, validator)
        limits.check_lengths(conditions)
        checks.check_filters(self._detectors, conditions)
        window = self._analytics.window(question, now)
        return await self._analytics.scan(self._explain, question, window, now)

    async def matching(
        self, supi: str | None, exception: str | None, period: Period, filter: Object | None
    ) -> list[Object]:
        """Like `explain`, for the arguments of Python code."""
        start, end = (None if time is None else format_time(time) for time in period)
        given = document(supi=supi, excepId=exception, start=start, end=end, filter=filter)
        plain, validator = load_json(dump_json(given)), self._analytics.ctx.validator()
        query = validator.convert(plain, AlarmQuery)
        return await self.explain(query, plain.get("filter", {}), validator)

    def _filter(self, query: AlarmQuery, sent: Object) -> EventFilter:
        known, is_chosen = self._detectors.definitions, sent.keys() & {"excepIds", "exptAnaType"}
        if query.excepId is UNSET:
            return view(sent if is_chosen else sent | {"excepIds": list(known)}, EventFilter)
        if is_chosen:
            reason = "must not come with a filter that has excepIds or exptAnaType"
        elif query.excepId not in known:
            reason = f"must be one of {', '.join(known)}{suggestion(query.excepId, list(known))}"
        else:
            return view(sent | {"excepIds": [query.excepId]}, EventFilter)
        raise Problem.incorrect("query excepId", reason, optional=True)

    def _explain(self, db: Reader, question: Question, window: Window, now: int) -> list[Object]:
        from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import findings  # needs numpy

        analytics = self._analytics
        kinds, plmn = analytics.catalogue.kinds, analytics.ctx.plmn
        period = {"start": format_time(window.start), "end": format_time(window.end)}
        with budget.of(self._detectors.max_rows):
            dataset = StoredDataset(db, kinds, plmn, analytics.models, question, window, now)
            alarms = [
                {"supi": each.supi, "excepId": each.exception, "level": each.level}
                | scope.attributes()
                | period
                | _rounded(each.explanation._asdict())
                for scope, _, found in findings.find(self._detectors, dataset)
                for each in found
                if each.explanation
            ]
        limits.size_of(alarms)
        return sorted(alarms, key=lambda alarm: -alarm["level"])


class _OfFilter(Conditions):
    def locate(self, path: str, reason: str) -> tuple[str, str]:
        return "query filter", f"/{path} {reason}"


def _rounded(figures: Object) -> Object:
    return {
        name: float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value
        for name, value in figures.items()
    }


async def get_alarms(alarms: Alarms, call: Call[None]) -> Response:
    """Gives the alarms of abnormal behaviour in a past window, with their reasons."""
    sent = call.query_documents.get("filter", {})
    found = await alarms.explain(AlarmQuery(**call.query), sent, call.validator)
    return json_response(200, {"alarms": found})


_QUERY = {"supi": str, "excepId": str, "start": DateTime, "end": DateTime, "filter": EventFilter}

SERVICE = Service(
    "alarms",
    controls=(
        Route("GET", "/alarms", "GetAlarms", get_alarms, query=_QUERY, responses={200: Object}),
    ),
)
