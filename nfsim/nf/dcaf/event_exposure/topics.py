"""The topics by which a data report finds the subscriptions that it may concern.

They only spare the others the work. What a subscription gets is still decided by its policy.
"""

from collections.abc import Iterable, Mapping

from nfsim.nf.dcaf.event_exposure.policy import Policy
from nfsim.nf.dcaf.identity import Ue

_MAX_NAMES = 10_000  # a subscription to more is found by its stream, which keeps its write short


def of_subscription(policies: Mapping[str, Policy]) -> set[str]:
    """The UEs and groups that it is limited to, and the streams on which it is not limited."""
    topics: set[str] = set()
    for stream, policy in policies.items():
        names = policy.possible_ues_and_groups()
        topics |= {_any_ue(stream)} if names is None or len(names) > _MAX_NAMES else names
    return topics


def of_report(ue: Ue, streams: Iterable[str], members: Mapping[str, frozenset[str]]) -> list[str]:
    """`members` has the UEs of each group, as in the setting `groups`."""
    groups = (group for group, identities in members.items() if ue.is_among(identities))
    return [*map(_any_ue, streams), *filter(None, [ue.supi]), *ue.gpsis, *groups]


def _any_ue(stream: str) -> str:
    return f"any UE of {stream}"  # it is stored, so its form must not change
