"""The journal: a record of the latest exchanges, inbound and outbound."""

from nfsim.rig.journal.entry import Entry
from nfsim.rig.journal.journal import Journal

__all__ = ["Entry", "Journal"]
