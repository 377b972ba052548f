"""Reading what a producer sends, whether it is a source, an NWDAF, an ADRF, a DCCF or an MFAF."""

from collections.abc import Callable
from typing import Any, Self

import msgspec

from nfsim.core.api.call import Call
from nfsim.core.http.messages import Problem, Response
from nfsim.core.plugins.context import Context
from nfsim.core.validation.validator import Validator
from nfsim.datatypes import sources
from nfsim.datatypes.adrf import Collected
from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.sources import FIRST_NOTIFICATIONS, FirstNotifications
from nfsim.datatypes.times import format_time, parse_time
from nfsim.exposure.dividing import NotificationPart, divide_notifications, off_the_loop
from nfsim.exposure.fetch import fetch_before_answering
from nfsim.exposure.reports import Report, split_reports
from nfsim.exposure.sources import ANALYTICS, DATA_APIS, SOURCES
from nfsim.exposure.upstream_bodies import inner_of
from nfsim.exposure.upstream_records import UpstreamSubscription

_TYPES: dict[str, Any] = {
    "amf": sources.AmfEventNotification,
    "smf": sources.NsmfEventExposureNotification,
    "udm": sources.MonitoringReport,
    "nef": sources.ExposureNotification,
    "af": sources.ExposureNotification,
    "nrf": sources.NrfNotificationData,
    "nsacf": sources.SACEventReport,
    "upf": sources.UpfNotificationData,
    "gmlc": sources.GmlcEventNotifyData,
    ANALYTICS: sources.AnalyticsNotification,
}
_FROM_AN_MFAF = ("dataAnaNotif", "fetchInstruction")
_PASSED_ON = (
    *_FROM_AN_MFAF,
    "newSubscriptionUri",
    "dataNotif",
    "dataNotification",
    "anaNotifications",
    "fetchInstruct",
    "terminationReq",
)
# The attribute by which a source's notification is known. An SMF's looks like an AF's.
_MARKS = {
    "notificationItems": "upf",
    "reportList": "amf",
    "nfInstanceUri": "nrf",
    "referenceId": "udm",
    "eventNotifyDataType": "gmlc",
    "report": "nsacf",
    "subscriptionId": ANALYTICS,
    "eventNotifications": ANALYTICS,
}
_AF_EVENTS = (
    *("SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM", "EXCEPTIONS", "USER_DATA_CONGESTION"),
    *("PERF_DATA", "COLLECTIVE_BEHAVIOUR", "GNSS_ASSISTANCE_DATA", "DATA_VOLUME_TRANSFER_TIME"),
)


class Notified(msgspec.Struct):
    """The content of one notification, after following any fetch instruction in it."""

    parts: list[NotificationPart] = msgspec.field(default_factory=list)
    is_last: bool = False
    """Whether its producer asks for termination."""
    moved_to: str | None = None
    """The new URI of the subscription."""
    own_form: Object | None = None
    """The notification, if it has come from a source itself."""
    correlation_id: str | None = None

    def reports(self) -> list[Report]:
        """The reports in all of its parts."""
        found = (split_reports(SOURCES[part.source], *part[1:]) for part in self.parts)
        return [report for some in found for report in some if report.document is not None]

    @classmethod
    async def read(
        cls,
        ctx: Context,
        call: Call[Any],
        subscribed: str | None = None,
        *,
        admit: Callable[[str | None], object] | None = None,
    ) -> Self:
        """Raises a Problem for a body that is malformed, or whose data cannot be fetched just now.

        `subscribed` names the source whose reports are expected. By default, any.
        `admit` gets the correlation id before anything is fetched, and may raise a Problem.
        """
        body, validator = call.request.body, call.validator
        document = await off_the_loop(len(body), lambda: validator.parse(body))
        sender = call.headers.get("3gpp-sbi-callback") or call.headers.get("user-agent", "")
        source = _source_of(document, subscribed, sender)
        collected = await off_the_loop(len(body), lambda: _collected(document, source, validator))
        found = cls(
            is_last=str(collected.get("terminationReq", False)).lower() != "false",
            moved_to=collected.get("newSubscriptionUri"),
            own_form=document if source and isinstance(document, dict) else None,
            correlation_id=_correlation_id(document),
        )
        if admit:
            admit(found.correlation_id)
        if found.moved_to:
            ctx.address.callback_uri(found.moved_to, "/newSubscriptionUri")
        if instruction := collected.get("fetchInstruct"):
            body, fault = await fetch_before_answering(ctx, instruction)
            collected = await off_the_loop(len(body), lambda: _fetched(ctx, body, fault))
        found.parts = await off_the_loop(len(body), lambda: _parts(collected, ctx.now()))
        return found

    @classmethod
    def in_answer(cls, ctx: Context, upstream: UpstreamSubscription, answer: Response) -> Self:
        """The immediate report in the answer to a subscription. Raises a Problem if malformed."""
        validator = ctx.validator(answer)
        created = validator.parse(answer.body) if answer.body else None
        collected = isinstance(created, dict) and cls.immediate_report(created, upstream)
        if not collected:
            return cls()
        validator.convert(collected, Collected)
        return cls(_parts(collected, ctx.now()))

    @staticmethod
    def collected(document: Any, source: str | None, validator: Validator) -> Object:
        """Check a notification, and give it the attributes that a DCCF's would have.

        `source` is the one that has sent it, or None for an NF that passes data on.
        """
        if source is None:
            if isinstance(document, dict) and not document.keys().isdisjoint(_FROM_AN_MFAF):
                return _from_an_mfaf(document, validator)
            validator.convert(document, Collected)
            return dict(document)
        listed = document if isinstance(document, list) else [document]
        several: Any = NonEmpty
        validator.convert(
            document, several[_TYPES[source]] if listed is document else _TYPES[source]
        )
        if source != ANALYTICS:
            return {"dataNotif": {SOURCES[source].notifications: listed}}
        collected: Object = {"terminationReq": any("termCause" in each for each in listed)}
        if with_reports := [each for each in listed if "eventNotifications" in each]:
            collected["anaNotifications"] = with_reports
        for notification in listed:
            if "resourceUri" in notification:
                collected["newSubscriptionUri"] = notification["resourceUri"]
        return collected

    @staticmethod
    def immediate_report(created: Object, upstream: UpstreamSubscription) -> Any:
        """The report in the answer to a subscription, as a DCCF would notify it, or None.

        Unless the answer has immReport, it is where the source puts its own (TS 29.574 4.2.2.2).
        """
        inner = inner_of(upstream.request)
        if created.get("immReport") or not (inner and inner.source.immediate_reports):
            return created.get("immReport")
        source, name = inner.source, inner.source.immediate_reports
        reports = (created if inner.is_direct else inner.subscription(created)).get(name)
        if not reports or reports == inner.subscription(upstream.request.body).get(name):
            return None
        if source.reports is None:
            return {"dataNotif": {source.notifications: reports}}
        correlation = source.notified_correlation or source.api.correlation
        notification = {correlation: upstream.id, source.reports: reports}
        if source.name != ANALYTICS:
            return {"dataNotif": {source.notifications: [notification]}}
        subscription_id = (upstream.location or "").rpartition("/")[2]
        return {source.notifications: [{"subscriptionId": subscription_id} | notification]}


def _from_an_mfaf(document: Object, validator: Validator) -> Object:
    """A DCCF may leave the delivery to an MFAF, which has a form of its own (TS 29.576 5.2.6)."""
    from nfsim.datatypes.mfaf import NmfafDataAnaNotification, NmfafDataRetrievalNotification

    validator.convert(document, NmfafDataRetrievalNotification)
    if "fetchInstruction" in document:
        return {"fetchInstruct": document["fetchInstruction"]}
    content = document["dataAnaNotif"]
    return {n: content[n] for n in NmfafDataAnaNotification.__struct_fields__ if n in content}


def _collected(document: Any, source: str | None, validator: Validator) -> Object:
    """Like `Notified.collected`, but also for an ADRF of V17.0.0, which has no dataNotif."""
    first = [n for n in FIRST_NOTIFICATIONS if n in document] if isinstance(document, dict) else []
    if source or not first:
        return Notified.collected(document, source, validator)
    validator.convert(document, FirstNotifications)
    return {"dataNotif": {name: document[name] for name in first}}


def _correlation_id(document: Any) -> str | None:
    first = document[0] if isinstance(document, list) else document
    apis = (*(source.api for source in SOURCES.values()), *DATA_APIS.values())
    names = ("correlationId", "ldrReference", *(api.correlation for api in apis))
    return next((first[name] for name in names if isinstance(first.get(name), str)), None)


def _source_of(document: Any, subscribed: str | None, sender: str) -> str | None:
    """None for the notification of an NF that passes data on."""
    first = document[0] if isinstance(document, list) and document else document
    first = first if isinstance(first, dict) else {}
    if first is document and not first.keys().isdisjoint((*_PASSED_ON, *FIRST_NOTIFICATIONS)):
        return None
    marked = next((source for name, source in _MARKS.items() if name in first), None)
    if subscribed:  # a UPF reports straight to whoever has subscribed at its SMF
        return "upf" if (subscribed, marked) == ("smf", "upf") else subscribed
    if "eventNotifs" in first:
        return _exposing_source(first["eventNotifs"], sender.lower())
    if marked is None:
        raise Problem.incorrect("", "is the notification of no known source of data or analytics")
    return marked


def _exposing_source(reports: Any, sender: str) -> str:
    """An SMF, an NEF or an AF: by what its headers call it, or else by its first event."""
    for name in ("smf", "nef", "af"):
        if sender.startswith((name, f"n{name}_")):
            return name
    first = reports[0] if isinstance(reports, list) and reports else None
    event = str(first.get("event")) if isinstance(first, dict) else ""
    return "af" if event in _AF_EVENTS or event.startswith("MS_") else "smf"


def _fetched(ctx: Context, body: bytes, fault: str | None) -> Object:
    """The producer would only send the same again, so what cannot be read is left out."""
    try:
        if body:
            validator = ctx.validator()
            return _collected(validator.parse(body), None, validator)
    except Problem as problem:
        fault = problem.detail
    if fault:
        ctx.log.warning("data that was to be fetched is left out: %r", fault[:300])
    return {}


def _parts(collected: Object, now: int) -> list[NotificationPart]:
    holder = collected.get("dataNotif") or collected.get("dataNotification")
    time = parse_time(holder["timeStamp"]) if holder and "timeStamp" in holder else now
    parts = []
    for source in SOURCES.values():
        listed = (holder or collected).get(source.notifications, [])
        for notification in listed if source.name == ANALYTICS else ():
            for report in notification.get(source.reports, ()):
                report.setdefault(source.time, format_time(now))  # TS 29.574 5.1.6.2.4 NOTE 3
        parts += divide_notifications(source.name, listed, time)
    return parts
