"""A subscription in a source's own form, read through the table of sources."""

import functools
from typing import Any, NamedTuple, Self

import msgspec
from msgspec import UNSET

from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Message, Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.sources import OPTION_NAMES
from nfsim.exposure.matching import EventSelector, selectors_of
from nfsim.exposure.rules import ON_EVENT_DETECTION, ONE_TIME, ReportingRules, check_information
from nfsim.exposure.sources import ANALYTICS, DATA_APIS, DATA_SOURCES, SOURCES, Source
from nfsim.exposure.upstream_bodies import copy_objects
from nfsim.exposure.upstream_gmlc import is_endless
from nfsim.exposure.upstream_records import UpstreamRequest

_REFINEMENTS = (
    *("notifFlagInstruct", "mutingSetting", "mutingExcInstructions", "mutingNotSettings"),
    "varRepPeriodInfo",
)
_LEADING_TO_THE_CONSUMER = (
    *("subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "subId", "subscriptionId"),
    *("altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns", "reqNfFqdn"),
    *("secondCallbackRef", "dataRestorationCallbackUri", "hgmlcCallBackUri", "ldrReference"),
)


def _names_for(*options: str) -> frozenset[str]:
    """How any source spells these attributes of ReportingInformation."""
    spellings = (source.option_names for source in DATA_SOURCES)
    return frozenset(names[option] for names in spellings for option in options if option in names)


_LIMITS, _METHODS = _names_for("maxReportNbr", "monDur"), _names_for("notifMethod")


class SourceRequest(NamedTuple):
    """A subscription in its source's own form, such as an AmfEventSubscription or an anaSub."""

    source: Source
    document: Object

    @classmethod
    def of(cls, data_subscription: Object) -> Self:
        """Take the request out of a DataSubscription of TS 29.575."""
        source = Source.of_data_sub(data_subscription)
        return cls(source, data_subscription[source.data_sub])

    @classmethod
    def in_request(cls, document: Object) -> Self:
        """The `anaSub` or the `dataSub` of a request."""
        if "anaSub" in document:
            return cls(SOURCES[ANALYTICS], document["anaSub"])
        return cls.of(document["dataSub"])

    @classmethod
    def of_upstream(cls, request: UpstreamRequest) -> Self:
        """What we ask of a source, or what we ask another NF for in `dataSub` or `anaSub`."""
        if "dataSub" in request.body or "anaSub" in request.body:
            return cls.in_request(request.body)
        source = SOURCES[request.nf_type.lower()]
        return cls(source, request.body["subscription"] if source.api.wrapped else request.body)

    @property
    def data_subscription(self) -> Object:
        """The request as a DataSubscription of TS 29.575."""
        return {self.source.data_sub: self.document}

    @property
    def is_analytics(self) -> bool:
        """Whether it asks an NWDAF for analytics."""
        return self.source.name == ANALYTICS

    def as_attribute(self) -> Object:
        """The reverse of `in_request`."""
        return (
            {"anaSub": self.document} if self.is_analytics else {"dataSub": self.data_subscription}
        )

    @property
    def events(self) -> list[str]:
        """The names of its events. Empty if it names none, which stands for all."""
        return [event for event, _ in self.source.entries(self.document) if event]

    @property
    def is_limited(self) -> bool:
        """Whether it is meant to end by itself, after a time or a number of reports."""
        if self.source.name == "gmlc":
            return not is_endless(self.document)
        if self.source.default_method == ONE_TIME and not self._options():
            return True
        inner = (value for value in self.document.values() if isinstance(value, dict))
        return any(
            not _LIMITS.isdisjoint(node) or any(node.get(name) == ONE_TIME for name in _METHODS)
            for node in (self.document, *inner)
        )

    def selectors(self) -> list[EventSelector]:
        """The events that it asks for, with their filters."""
        return selectors_of(self.source.name, self.document)

    def upstream_request(
        self, instance_id: str | None = None, set_id: str | None = None, api_root: str | None = None
    ) -> UpstreamRequest:
        """The request that makes this subscription at its source."""
        api, body, callback_at = self.source.api, self.document, [self.source.api.callback]
        if api.wrapped:
            body, callback_at = {"subscription": body}, ["subscription", *callback_at]
        nf_type = self.source.name.upper()
        return UpstreamRequest(
            nf_type, api.collection, body, callback_at, instance_id, set_id, api_root
        )

    def request_through(
        self, nf_type: str, more: Object, instance_id: str | None = None, set_id: str | None = None
    ) -> UpstreamRequest:
        """The request for this data at an ADRF, a DCCF or an NWDAF. `more` is added to its body."""
        body = (self.as_filter() if nf_type == "ADRF" else self).as_attribute()
        api = DATA_APIS[nf_type, next(iter(body))]
        needed = {SOURCES[each.source].feature for each in self.selectors() if each.source}
        if features := [name for name in needed if name]:
            body["suppFeat"] = api.features.mask(*features)
        return UpstreamRequest(
            nf_type, api.collection, body | more, [api.callback], instance_id, set_id
        )

    def rules(self) -> ReportingRules:
        """Its reporting options, once `check_rules` has passed them."""
        options = view(self._options(), _options_type(self.source.name))
        return ReportingRules.read(self._information(options))

    def options_at(self, at: str) -> str:
        """The JSON pointer to its reporting options, given that to the dataSub or anaSub."""
        own = None if self.is_analytics else self.source.data_sub
        return "/".join(filter(None, (at, own, self.source.options)))

    def common_options(self) -> Object:
        """Its reporting options as a ReportingInformation, once `check_rules` has passed them."""
        own, names = self._options(), self.source.option_names
        options = {name: own[names[name]] for name in names if own.get(names[name]) is not None}
        if self.source.continuous and options.get("notifMethod") == self.source.continuous:
            options["notifMethod"] = ON_EVENT_DETECTION
        return options

    def check_rules(self, validator: Validator, now: int, at: str) -> ReportingRules:
        """Raises a 400 that names the option as the source spells it.

        `at` is the JSON pointer to the DataSubscription.
        """
        source = self.source
        at = self.options_at(at)
        validator.convert(self._options(), Object, at)
        options: Any = validator.convert(self._options(), _options_type(source.name), at)
        spelling = {
            **source.option_names,
            ON_EVENT_DETECTION: source.continuous or ON_EVENT_DETECTION,
        }
        information = self._information(options)
        check_information(information, now, at, ON_EVENT_DETECTION, spelling)
        return ReportingRules.read(information)

    @property
    def keeps_timing(self) -> bool:
        """Whether `unrestricted` keeps the method and the period."""
        is_for_upf = self.source.name == "smf" and "UPF_EVENT" in self.events
        return bool(self.source.continuous) or is_for_upf or self.is_analytics

    def unrestricted(self) -> Self:
        """The same subscription, but one that holds nothing back and has no limit.

        An NF that serves many consumers from one subscription applies their options itself. An
        AMF, a UDM or a UPF keeps the trigger and the period, since they decide when it measures. So
        does an NWDAF, which also keeps the sampling, since its results are of many UEs together.
        """
        plain = self._replace(document=copy_objects(self.document))
        names, options = self.source.option_names, plain._options()
        kept = {names.get("immRep")}
        if self.keeps_timing:
            kept |= {names["notifMethod"], names["repPeriod"]}
        if self.is_analytics:
            kept |= {"sampRatio", "partitionCriteria"}
        for name in (*names.values(), *_REFINEMENTS):
            if name not in kept:
                options.pop(name, None)
        for name in ("eventNotifs", "eventNotifications", "failEventReports"):  # of an answer
            plain.document.pop(name, None)
        return plain

    def without_callbacks(self) -> Self:
        """The same subscription without its consumer's further callbacks and ids.

        An NF that subscribes in its own name replaces the main ones, which are mandatory.
        """
        kept = {k: v for k, v in self.document.items() if k not in _LEADING_TO_THE_CONSUMER}
        return self._replace(document=kept)

    def remainder(self, reports: int) -> Self:
        """The subscription that goes on from this one, after it has made so many reports."""
        rest = self._replace(document=copy_objects(self.document))
        names, options = self.source.option_names, rest._options()
        options.pop(names.get("immRep"), None)
        for _, entry in self.source.entries(rest.document):
            entry.pop("immediateFlag", None)
        if (limit := names.get("maxReportNbr")) in options:
            options[limit] -= reports
        return rest

    def as_filter(self) -> Self:
        """The same subscription without its reporting options, to ask an ADRF with."""
        plain = self._replace(document=copy_objects(self.document))
        entries = (entry for _, entry in self.source.entries(plain.document))
        for node in (plain.document, *entries):
            for name in OPTION_NAMES.intersection(node):
                del node[name]
        if self.source.name == "af":
            plain.document["eventsRepInfo"] = {}  # it is mandatory
        return plain

    def _options(self) -> Any:
        holder = self.source.options
        return self.document.get(holder, {}) if holder else self.document

    def _information(self, options: Message) -> ReportingInformation:
        information = ReportingInformation(**msgspec.structs.asdict(options))
        if information.notifMethod == self.source.continuous:
            information.notifMethod = ON_EVENT_DETECTION
        if self.source.continuous or self.source.single_report:
            entries = self.source.entries(self.document)
            if any(entry.get("immediateFlag") is True for _, entry in entries):
                information.immRep = True
        return information


@functools.cache
def _options_type(source: str) -> Any:
    """The attributes of ReportingInformation that a source has, under its own names."""
    names = SOURCES[source].option_names
    fields = [
        (each.name, each.type, UNSET)
        for each in msgspec.structs.fields(ReportingInformation)
        if each.name in names
    ]
    return msgspec.defstruct("Options", fields, bases=(Message,), rename=dict(names))
