"""What an NF is made of. docs/guides/plugin.md walks through it."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Api, Erratum, Required, Route
from nfsim.core.base.conversion import view_stored
from nfsim.core.base.documents import digest_json, dump_json, load_json, pointer, pointer_steps
from nfsim.core.base.durations import parse_duration
from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.features import FeatureTable
from nfsim.core.base.merge_patch import merge_patch
from nfsim.core.base.references import load_reference
from nfsim.core.base.settings import Count, Seconds, SecondsOrZero, Settings
from nfsim.core.http.address import path_of
from nfsim.core.http.messages import Problem, Request, Response, TransportError, json_response
from nfsim.core.http.multipart import Part, build_multipart
from nfsim.core.http.record import Record
from nfsim.core.notifications.outcomes import Outcome
from nfsim.core.plugins.context import Context, NfSettings
from nfsim.core.plugins.plugin import Plugin
from nfsim.core.plugins.service import Service
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.core.validation.patch import PatchError, apply_partially, apply_patch
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Message, Opt
from nfsim.datatypes.times import SECOND, DateTime, format_time
from nfsim.datatypes.uses import Use
from nfsim.store import Reader, StoreError, Transaction
from nfsim.store.files import read_store
from nfsim.store.scans import checkpoint, on_checkpoint
from nfsim.store.transaction import Row

__all__ = [
    "SECOND",
    "Api",
    "Call",
    "Context",
    "Count",
    "DateTime",
    "Deadline",
    "Erratum",
    "FeatureTable",
    "Message",
    "NfSettings",
    "NfsimError",
    "Opt",
    "Outcome",
    "Part",
    "PatchError",
    "Plugin",
    "Problem",
    "Reader",
    "Record",
    "Request",
    "Required",
    "Response",
    "Route",
    "Row",
    "Seconds",
    "SecondsOrZero",
    "Service",
    "Settings",
    "StoreError",
    "Transaction",
    "TransportError",
    "TryAgain",
    "Use",
    "Validator",
    "apply_partially",
    "apply_patch",
    "build_multipart",
    "checkpoint",
    "digest_json",
    "dump_json",
    "format_time",
    "json_response",
    "load_json",
    "load_reference",
    "merge_patch",
    "on_checkpoint",
    "parse_duration",
    "path_of",
    "pointer",
    "pointer_steps",
    "read_store",
    "suggestion",
    "view_stored",
]
