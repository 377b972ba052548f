"""A generated network that lives against a running simulator, as its client."""

import contextlib
import ssl
from collections.abc import AsyncIterator, Callable

from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import Tasks
from nfsim.core.http.messages import TransportError
from nfsim.demo.api import Api
from nfsim.demo.director import Director
from nfsim.demo.network import Network
from nfsim.demo.phones import Phones


@contextlib.asynccontextmanager
async def living(
    network: Network, url: str, control_token: str | None, tls: Callable[[], ssl.SSLContext]
) -> AsyncIterator[None]:
    """On entry, the simulator at `url` has the network's history. It lives on until the exit."""
    async with contextlib.AsyncExitStack() as cleanup:
        client = await cleanup.enter_async_context(Client(url, tls=tls))
        phones = Phones(network, url, tls)
        cleanup.push_async_callback(phones.switch_off)
        director = Director(network, Api(client, control_token), phones)
        try:
            await director.begin()
        except (NfsimError, TransportError) as error:
            raise NfsimError(f"the demo cannot start: {error}") from error
        tasks = Tasks("demo")
        cleanup.push_async_callback(tasks.cancel)
        tasks.spawn(director.keep_up())
        yield
