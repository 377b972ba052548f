"""What data management shares: TS 29.574's instructions and summaries, and TS 29.576's fetch."""

from typing import Any

from msgspec import UNSET

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, exactly_one
from nfsim.datatypes.common import DurationSec, NetworkAreaInfo, Supi, TimeWindow, Uinteger, Uri
from nfsim.datatypes.sources import SACEvent
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class FetchInstruction(Message):
    fetchUri: Uri
    fetchCorrIds: NonEmpty[str]
    expiry: Opt[DateTime] = UNSET


class ReportingOptions(Message):
    choices = (exactly_one("notifyWindow", "notifyPeriod", "notifyPeriodInc", "depEventSubId"),)

    notifyWindow: Opt[TimeWindow] = UNSET
    notifyPeriod: Opt[DurationSec] = UNSET
    notifyPeriodInc: Opt[DurationSec] = UNSET
    depEventSubId: Opt[str] = UNSET
    minClubbedNotif: Opt[Uinteger] = UNSET
    maxClubbedNotif: Opt[Uinteger] = UNSET


class FormattingInstruction(Message):
    consTrigNotif: Opt[bool] = UNSET
    reportingOptions: Opt[ReportingOptions] = UNSET


EVENT_SOURCES = {
    "nwdafEvent": "nwdaf",
    "smfEvent": "smf",
    "amfEvent": "amf",
    "nefEvent": "nef",
    "udmEvent": "udm",
    "afEvent": "af",
    "sacEvent": "nsacf",
    "nrfEvent": "nrf",
    "gmlcEvent": "gmlc",
    "upfEvent": "upf",
}
"""Each attribute of DccfEvent, with the source whose events it names."""


class DccfEvent(Message):
    choices = (exactly_one(*EVENT_SOURCES),)

    nwdafEvent: Opt[str] = UNSET
    smfEvent: Opt[str] = UNSET
    amfEvent: Opt[str] = UNSET
    nefEvent: Opt[str] = UNSET
    udmEvent: Opt[str] = UNSET
    afEvent: Opt[str] = UNSET
    sacEvent: Opt[SACEvent] = UNSET
    nrfEvent: Opt[str] = UNSET
    gmlcEvent: Opt[str] = UNSET
    upfEvent: Opt[str] = UNSET


INSTRUCTION_USES = {
    SACEvent: {"eventFilter": Use.no_effect("is not applied: an instruction takes every slice")}
}
"""For a route whose only SACEvent is that of a processing instruction."""


class ParameterProcessingInstruction(Message):
    attribute_uses = {"areas": Use.honoured(list[Object])}

    name: str
    values: NonEmpty[Any]
    sumAttrs: NonEmpty[str]
    aggrLevel: Opt[str] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    temporalAggrLevel: Opt[DurationSec] = UNSET
    areas: Opt[NonEmpty[NetworkAreaInfo]] = UNSET


class ProcessingInstruction(Message):
    eventId: DccfEvent
    procInterval: DurationSec
    paramProcInstructs: Opt[NonEmpty[ParameterProcessingInstruction]] = UNSET


class NotifSummaryReport(Message):
    eventId: DccfEvent
    procInterval: DurationSec
    eventReports: NonEmpty[Object]
