"""The exceptions of TS 23.288 6.7.5, and what each is judged from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from nfsim.analytics import Question
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.models.kept import Kept

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.models.runner import OwnModel

LOCATION = "UNEXPECTED_UE_LOCATION"
PING_PONG = "PING_PONG_ACROSS_CELLS"
WAKEUP = "UNEXPECTED_WAKEUP"
LINK_FAILURES = "UNEXPECTED_RADIO_LINK_FAILURES"
LONG_FLOW = "UNEXPECTED_LONG_LIVE_FLOW"
LARGE_FLOW = "UNEXPECTED_LARGE_RATE_FLOW"
FLOOD = "SUSPICION_OF_DDOS_ATTACK"
DESTINATION = "WRONG_DESTINATION_ADDRESS"
ACCESS = "TOO_FREQUENT_SERVICE_ACCESS"

STAYS, FLOWS, EVENTS = KINDS = ("ue-location", "ue-traffic", "ue-event")

# TS 23.288 table 6.7.5.1-1, which has the unexpected wake-up in both
MOBILITY = (LOCATION, PING_PONG, WAKEUP, LINK_FAILURES)
COMMUNICATION = (WAKEUP, LONG_FLOW, LARGE_FLOW, FLOOD, DESTINATION, ACCESS)

_PLACES = ("expectedUmts", "stationaryIndication")
_PERIOD, _SCHEDULE = "periodicTime", "scheduledCommunicationTime"
_TIMES = (_PERIOD, _SCHEDULE, "communicationDurationTime")
_DIRECTIONS = ("scheduledCommunicationType", "trafficProfile")


class Definition(NamedTuple):
    kinds: Sequence[str]
    """The kinds of observation that its detector reads."""
    judged_by: Sequence[str] = ()
    """The attributes of exptUeBehav that it uses (TS 23.288 table 6.7.5.1-2)."""


BUILT_IN = {
    LOCATION: Definition([STAYS], _PLACES),
    PING_PONG: Definition([STAYS], _PLACES),
    WAKEUP: Definition([EVENTS], (_PERIOD, _SCHEDULE)),
    LINK_FAILURES: Definition([EVENTS]),
    LONG_FLOW: Definition([FLOWS], _TIMES),
    LARGE_FLOW: Definition([FLOWS], [_SCHEDULE]),
    FLOOD: Definition([FLOWS], _TIMES + _DIRECTIONS),
    DESTINATION: Definition([FLOWS]),
    ACCESS: Definition([EVENTS], [_PERIOD]),
}


class Detectors:
    """The exceptions of one NWDAF, with what it keeps between answers. A reset makes a new one."""

    def __init__(
        self,
        settings: AlarmSettings,
        coverage: Coverage,
        own: "Mapping[str, OwnModel]",
        max_rows: int,
    ) -> None:
        self.settings = settings
        self.coverage = coverage
        self.own = own
        self.max_rows = max_rows
        self.definitions = BUILT_IN | {
            name: Definition(KINDS, BUILT_IN[name].judged_by if name in BUILT_IN else ())
            for name in own
        }
        self.types = {
            "MOBILITY": MOBILITY,
            "COMMUN": COMMUNICATION,
            "MOBILITY_AND_COMMUN": tuple(self.definitions),
        }
        self.histories = Kept[Any](max_rows)
        self.fitted = Kept[Any](max_rows)

    def asked(self, question: Question) -> Sequence[str]:
        """The exceptions that the question asks about, by their ids or by their type."""
        if question.filters.excepIds:
            return [n for n in dict.fromkeys(question.filters.excepIds) if n in self.definitions]
        return self.types[question.filters.exptAnaType or "MOBILITY_AND_COMMUN"]
