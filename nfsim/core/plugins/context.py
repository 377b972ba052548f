"""The one narrow interface between a plugin and the runtime."""

import logging
import random
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

from typing_extensions import TypeVar

from nfsim.core.base.documents import dump_json
from nfsim.core.base.instance import NfInstance
from nfsim.core.base.settings import Limits, Settings
from nfsim.core.base.tasks import Tasks
from nfsim.core.client.outbound import Outbound
from nfsim.core.client.peers import Peers
from nfsim.core.http.address import Address
from nfsim.core.http.messages import JSON, Response
from nfsim.core.notifications.outbox import Outbox
from nfsim.core.oauth2.tokens import Tokens
from nfsim.core.timers.deadlines import Deadlines
from nfsim.core.validation.validator import Deviation, Validator
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import NfInstanceId
from nfsim.store import NfStore, Transaction

_deviations = logging.getLogger("nfsim.deviation")


class NfSettings(Settings, frozen=True):
    """An NF's settings, from the section of the configuration that has its name."""

    instance_id: NfInstanceId | None = None
    """The NF's instance id. Without it, one is made and kept in the store."""
    set_id: str | None = None
    """The id of the NF set that the NF belongs to."""


S = TypeVar("S", bound=NfSettings, covariant=True, default=NfSettings)


def new_uuid(source: random.Random) -> str:
    return str(uuid.UUID(int=source.getrandbits(128), version=4))


@dataclass(frozen=True)
class Context(NfInstance, Generic[S]):
    """What a plugin is given: its settings, the store, the clock, and access to other NFs."""

    plmn: Object
    """The PlmnId of the simulated network."""
    settings: S
    """Its section of the configuration."""
    limits: Limits
    """The section `limits` of the configuration."""
    lenient: bool
    """Whether the simulator runs in lenient mode."""
    store: NfStore
    """The SQLite store, which all NFs share."""
    now: Callable[[], int]
    """The simulator's time, in microseconds since the epoch. Safe in a write function."""
    deadlines: Deadlines
    """Has the plugin's handlers run at a later time, also after a restart."""
    outbox: Outbox
    """Sends notifications, with retries."""
    address: Address
    """Where the simulator listens."""
    peers: Peers
    """Finds other NFs."""
    tokens: Tokens
    """Signs and verifies OAuth2 access tokens."""
    random: random.Random
    """Repeatable under `--seed`."""
    tasks: Tasks
    """Tasks spawned here are cancelled when the plugin stops."""
    log: logging.Logger
    _outbound: Outbound
    _start_steps: list[Callable[[Transaction], object]] = field(default_factory=list)

    def at_start(self, function: Callable[[Transaction], object]) -> None:
        """Have `function(tx)` run after seeding and before `start`. Call it from `__init__`."""
        self._start_steps.append(function)

    def new_id(self) -> str:
        """A random UUID for a new resource, repeatable under `--seed`."""
        return new_uuid(self.random)

    def validator(self, answer: Response | None = None) -> Validator:
        """Make a validator for input outside a call, such as a peer's response or seed data.

        It logs each deviation, and adds it to the journal's entry for `answer`.
        """

        def report(found: Deviation) -> None:
            text = f"{found.rule} at {found.pointer or 'the body'}: {found.detail}"
            where = "an answer" if answer else "its input"
            _deviations.warning("%s, in %s: %a", self.name, where, text, extra={"deviation": found})
            if answer and answer._deviations is not None:
                answer._deviations.append(found)

        depth, values = self.limits.json_depth, self.limits.json_values
        return Validator(self.lenient, depth, self.now, max_values=values, on_deviation=report)

    async def request(
        self,
        operation: str,
        method: str,
        uri: str,
        body: Any = None,
        headers: Mapping[str, str] | None = None,
    ) -> Response:
        """Call another NF once, following redirects. Raises TransportError if no answer comes.

        `uri` is absolute, or a path for an NF in this process. `body` is a plain document or
        bytes, and is JSON unless `headers` says otherwise.
        """
        if body is None:
            return await self._outbound.call(self, operation, method, uri, headers or {}, b"")
        content = body if isinstance(body, bytes) else dump_json(body)
        headers = {"content-type": JSON, **(headers or {})}
        return await self._outbound.call(self, operation, method, uri, headers, content)
