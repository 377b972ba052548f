"""The section `nwdaf.alarms` of the configuration. See docs/reference/nwdaf/alarms.md."""

from typing import Annotated

from msgspec import Meta

from nfsim.plugin import Count, Seconds, SecondsOrZero, Settings

Factor = Annotated[float, Meta(ge=1, le=10**6)]
Share = Annotated[float, Meta(ge=0, le=1)]


class AlarmSettings(Settings, frozen=True):
    over_usual: Factor = 3
    """By this factor a UE may exceed the 95th percentile of its history."""
    over_peak: Factor = 1.5
    """By this factor a UE may exceed the 98th percentile of its past periods' peaks."""
    over_expected: Factor = 1.5
    """By this factor a UE may exceed what exptUeBehav gives."""
    least_stay: SecondsOrZero = 20
    """A UE that spends fewer seconds in a new place has not moved there."""
    least_burst: SecondsOrZero = 10
    """In varied traffic, flows that exceed their limit for fewer seconds must exceed it twice."""
    new_places: Share = 0.01
    """New places are usual for a UE that passes through more than this many in five minutes."""
    max_speed: Annotated[float, Meta(gt=0, le=10**9)] = 500
    """The highest usual speed in km/h, between cells that have a position."""
    ping_pong_seconds: Seconds = 120
    """A return to the previous cell within this time is a ping-pong."""
    ping_pongs: Count = 2
    """So many ping-pongs in each started hour are never too many."""
    link_failures: Count = 2
    """So many radio link failures in each started hour are never too many."""
    wakeups: Count = 3
    """So many wake-ups in a window are never too many."""
    accesses: Count = 3
    """So many service accesses in a window are never too many."""
    flood_flows: Count = 10
    """So many flows of one UE to one address are never a flood."""
    new_ue_flows: Count = 150
    """More flows to one address in a minute are a flood, if there is no history to go by."""
    flood_ues: Count = 10
    """From so many UEs on, their flows to one address are also judged together."""
    history_days: Annotated[int, Meta(ge=1, le=1_000)] = 15
    """A history has the latest days on which a UE has rows of a kind, up to this many."""
    history_rows: Count = 100_000
    """A history has at most this many rows of each kind, and at most 8 times `max_rows` rows."""
