"""What an NF declares. docs/plugins.md walks through it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from nfsim.core.api.routes import Api, Erratum, Route
from nfsim.core.base.settings import Settings
from nfsim.core.notifications.outbox import Outcome
from nfsim.core.plugins.context import Context
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import NfInstanceId
from nfsim.store import Migration, Reader, Transaction

if TYPE_CHECKING:
    import click


class NfSettings(Settings, frozen=True):
    """The section of the configuration that bears an NF's name."""

    instance_id: NfInstanceId | None = None
    set_id: str | None = None


S = TypeVar("S", bound=NfSettings)

Listing = Callable[[Any, Reader, str, int], list[tuple[str, Object]]]
"""(plugin, db, after, limit) gives the next rows after a cursor, each with its own cursor.

The first page has the cursor "". Values under the key "due" are shown as countdowns.
"""


class Plugin(Generic[S]):
    """A network function. Each start, reset and restore makes a new instance."""

    name: ClassVar[str]
    nf_type: ClassVar[str]
    settings_type: ClassVar[type[NfSettings]] = NfSettings
    migrations: ClassVar[Sequence[Migration]] = ()
    apis: ClassVar[Sequence[Api]] = ()
    controls: ClassVar[Sequence[Route]] = ()
    """Routes below /nfsim/v1/<name>."""
    deadlines: ClassVar[Mapping[str, Callable[..., Any]]] = {}
    """By kind: `def handle(plugin, tx, deadline)`, or a job: `async def run(plugin, deadline)`."""
    outcomes: ClassVar[Mapping[str, Callable[[Any, Transaction, Outcome], None]]] = {}
    """By callback: what to do, in the same transaction, when a notification has ended."""
    listings: ClassVar[Mapping[str, Listing]] = {}
    """By title: the tables that the console shows."""
    errata: ClassVar[Sequence[Erratum]] = ()

    def __init__(self, ctx: Context[S]) -> None:
        self.ctx = ctx

    def seed(self, tx: Transaction) -> None:
        """Load the seed data in the settings. Runs once for a new store, and after each reset."""

    async def start(self) -> None:
        """Runs when every plugin exists and can be called, before outside requests arrive."""

    async def stop(self) -> None:
        """Runs after deadlines and deliveries have stopped, while the store is still open."""

    def handle(self) -> object:
        """What `sim.<name>` gives to Python code."""
        return None

    def profile(self) -> Object:
        """Attributes to add to the NFProfile that the NRF is given, such as an info block."""
        return {}

    @staticmethod
    def commands() -> "Sequence[click.Command]":
        """Subcommands of `nfsim`. Groups of the same name are merged across plugins."""
        return ()


Plugins = Mapping[str, Plugin[Any]]
"""The running plugins by name. The mapping stays; a reset replaces what is in it."""
