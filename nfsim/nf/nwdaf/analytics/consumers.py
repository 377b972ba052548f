"""The NF type of a consumer, on which TS 29.520 makes some attributes of results depend."""

import re
from typing import Any

from nfsim.analytics import Question
from nfsim.datatypes.base import Object
from nfsim.plugin import Call

# NFType of TS 29.510 V18, without the SCP, the DCCF and the MFAF: what they get goes on to others.
_TYPES = (
    "5G_DDNMF|5G_EIR|AANF|ADRF|AF|AMF|AUSF|BSF|CBCF|CEF|CHF|DCSF|DRA|EASDF|GBA_BSF|GMLC|HSS|ICSCF"
    "|IMS_AS|LMF|MB_SMF|MB_UPF|MBSF|MBSTF|MF|MME|MNPF|MRF|MRFP|N3IWF|NEF|NRF|NSACF|NSSAAF|NSSF"
    "|NSWOF|NWDAF|PANF|PCF|PCSCF|PKMF|SCEF|SCSAS|SCSCF|SEPP|SLPKMF|SMF|SMS_GMSC|SMS_IWMSC|SMSF"
    "|IP_SM_GW|RH|SMS_ROUTER|SOR_AF|SPAF|TSCTSF|UCMF|UDM|UDR|UDSF|UPF"
)
_ATTRIBUTE = "vendorSpecific-032473"  # TS 29.500 6.6.3


def type_of(call: Call[Any]) -> str | None:
    """The type in the caller's token, or else in its User-Agent (TS 29.500 5.2.2.2)."""
    claimed = call.caller_type or call.headers.get("user-agent", "")
    found = re.match(f"({_TYPES})(?![A-Z0-9_])", claimed.upper())
    return found[1] if found else None


def with_type(subscription: Object, consumer_type: str | None) -> Object:
    """A subscription as it is stored, or with None as its consumer knows it."""
    added = {_ATTRIBUTE: {"consumerType": consumer_type}} if consumer_type else {}
    return {name: value for name, value in subscription.items() if name != _ATTRIBUTE} | added


def type_in(holder: Object) -> str | None:
    """The type in a stored subscription, or in a SubscriptionTransferInfo of another nfsim."""
    added = holder.get(_ATTRIBUTE)
    named = added.get("consumerType") if isinstance(added, dict) else None
    return named if named in _TYPES.split("|") else None


def upf_info(question: Question) -> Object | None:
    """The asked UPF, if the consumer may be told of it (5.1.6.2.24 and 5.1.6.2.46)."""
    is_inside = question.consumer_type not in (None, "AF", "SOR_AF", "NEF")
    return question.document.get("upfInfo") if is_inside else None
