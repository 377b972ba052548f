"""What an NF declares. docs/guides/plugin.md walks through it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, cast

from typing_extensions import TypeVar

from nfsim.core.api.routes import Api, Erratum, Route
from nfsim.core.notifications.outcomes import Outcome
from nfsim.core.plugins.context import Context, NfSettings
from nfsim.core.plugins.service import DeadlineHandler, Listing, Service, for_plugin
from nfsim.datatypes.base import Object
from nfsim.store import Migration, Transaction

if TYPE_CHECKING:
    import click


S = TypeVar("S", bound=NfSettings, covariant=True, default=NfSettings)


class Plugin(Generic[S]):
    """A network function. Each start, reset and restore makes a new instance."""

    name: ClassVar[str]
    """Its name in `--nf`, in the configuration, in `sim.<name>` and in `/nfsim/v1/<name>`."""
    nf_type: ClassVar[str]
    """Its type in the NRF, such as "UDSF"."""
    settings_type: ClassVar[type[S]] = cast("type[S]", NfSettings)
    """A subclass of NfSettings, which declares its section of the configuration."""
    services: ClassVar[Sequence[Service]] = ()
    """What these declare is added to the attributes below. Their migrations run last."""
    migrations: ClassVar[Sequence[Migration]] = ()
    """SQL scripts, or functions of a transaction. Never change one: append the next."""
    apis: ClassVar[Sequence[Api]] = ()
    """The APIs that it serves to other NFs."""
    controls: ClassVar[Sequence[Route]] = ()
    """Routes for tests, below /nfsim/v1/<name>. They are guarded like the control API."""
    deadlines: ClassVar[Mapping[str, DeadlineHandler]] = {}
    """By kind: `def handle(plugin, tx, deadline)`, or a job: `async def run(plugin, deadline)`."""
    outcomes: ClassVar[Mapping[str, Callable[[Any, Transaction, Outcome], None]]] = {}
    """By callback: what to do, in the same transaction, when a notification has ended."""
    listings: ClassVar[Mapping[str, Listing]] = {}
    """By title: the tables that the console shows.

    `listing(plugin, db, after, limit)` returns the rows after a cursor, each as (cursor, object).
    The first page has the cursor "". Values under the key "due" are shown as countdowns.
    """
    errata: ClassVar[Sequence[Erratum]] = ()
    """Corrections to 3GPP's OpenAPI files, for `--openapi`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        services = _services_of(cls)
        names = [service.name for service in services]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise TypeError(f"{cls.__name__} has {repeated[0]!r} twice in its services")
        inherited = [s for base in cls.__bases__ for s in _services_of(base)]
        for service in (for_plugin(each) for each in services if each not in inherited):
            cls.apis = (*cls.apis, *service.apis)
            cls.controls = (*cls.controls, *service.controls)
            for name in ("deadlines", "outcomes", "listings"):
                declared, added = getattr(cls, name), getattr(service, name)
                if twice := declared.keys() & added.keys():
                    raise TypeError(f"{cls.__name__} has {min(twice)!r} twice in its {name}")
                setattr(cls, name, {**declared, **added})

    @classmethod
    def for_settings(cls, settings: Any) -> "type[Plugin[Any]]":
        """The class to run with these settings: a subclass, if they add tables or routes.

        It is called once, when the configuration is read, and may raise NfsimError.
        """
        return cls

    def __init__(self, ctx: Context[S]) -> None:
        self.ctx = ctx

    def seed(self, tx: Transaction) -> None:
        """Load the seed data in the settings. Runs once for a new store, and after each reset."""

    async def start(self) -> None:
        """Runs when every plugin exists and can be called, before outside requests arrive."""

    def on_shutdown(self) -> None:
        """Runs when the shutdown begins, to end waits that would hold up accepted requests."""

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


def _services_of(plugin: type) -> Sequence[Service]:
    """Return a class's services. A plugin that lists none may use the attribute as it likes."""
    listed = getattr(plugin, "services", ())
    is_list = isinstance(listed, Sequence)
    return listed if is_list and any(isinstance(each, Service) for each in listed) else ()


def migrations_of(plugin: type[Plugin[Any]]) -> dict[str, Sequence[Migration]]:
    """Return the migrations of a plugin and its services, by owner and in running order."""
    services = {f"{plugin.name}.{each.name}": each.migrations for each in _services_of(plugin)}
    return {plugin.name: plugin.migrations, **services}


Plugins = Mapping[str, Plugin[Any]]
"""The running plugins by name. A reset keeps the mapping and replaces its values."""
