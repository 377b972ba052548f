"""The bodies of the control route that tells an NWDAF to hand a subscription to another."""

from typing import Literal

from msgspec import UNSET

from nfsim.datatypes.base import Message, Opt, exactly_one
from nfsim.datatypes.common import NfInstanceId, Uri

Step = Literal["TRANSFER", "PREPARE", "CANCEL"]


class TransferCommand(Message, forbid_unknown_fields=True):
    choices = (exactly_one("apiRoot", "nfInstanceId"),)

    subscriptionId: str
    apiRoot: Opt[Uri] = UNSET
    """That of the target NWDAF."""
    nfInstanceId: Opt[NfInstanceId] = UNSET
    """That of the target NWDAF, which is then looked up in `peers` or at the NRF."""
    step: Step = "TRANSFER"


class TransferResult(Message):
    accepted: list[str]
    """The events that the target has taken over, or is prepared to."""
    failed: list[str]
    """The events that it does not take. They stay at the source."""
