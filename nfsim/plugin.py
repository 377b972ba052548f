"""All that a plugin imports. docs/plugins.md walks through it."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Api, Erratum, Required, Route
from nfsim.core.http.address import path_of
from nfsim.core.http.messages import Response, TransportError, json_response
from nfsim.core.http.problems import Problem
from nfsim.core.notifications.outbox import Outcome
from nfsim.core.plugins.context import Context
from nfsim.core.plugins.plugin import NfSettings, Plugin
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Message, Opt
from nfsim.datatypes.times import SECOND, DateTime, format_time
from nfsim.store import Reader, Transaction

__all__ = [
    "SECOND",
    "Api",
    "Call",
    "Context",
    "DateTime",
    "Deadline",
    "Erratum",
    "Message",
    "NfSettings",
    "Opt",
    "Outcome",
    "Plugin",
    "Problem",
    "Reader",
    "Required",
    "Response",
    "Route",
    "Transaction",
    "TransportError",
    "TryAgain",
    "format_time",
    "json_response",
    "path_of",
]
