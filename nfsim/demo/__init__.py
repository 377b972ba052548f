"""A generated network that sends its traffic to a running simulator, as an ordinary client."""

import contextlib
import ssl
from collections.abc import AsyncIterator, Callable

from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import Tasks
from nfsim.core.http.messages import TransportError
from nfsim.core.runtime.clock_control import ClockControl
from nfsim.demo.api import Api
from nfsim.demo.generator import NetworkGenerator
from nfsim.demo.network import Network
from nfsim.demo.ue_applications import UeApplications


@contextlib.asynccontextmanager
async def running_network(
    network: Network,
    url: str,
    control_token: str | None,
    tls: Callable[[], ssl.SSLContext],
    clock: ClockControl,
) -> AsyncIterator[None]:
    """Load the network's history into the simulator at `url`, and send traffic until the exit."""
    async with contextlib.AsyncExitStack() as cleanup:
        client = await cleanup.enter_async_context(Client(url, tls=tls))
        ues = UeApplications(network, url, tls)
        cleanup.push_async_callback(ues.close)
        generator = NetworkGenerator(network, Api(client, control_token), ues, clock)
        try:
            await generator.begin()
        except (NfsimError, TransportError) as error:
            raise NfsimError(f"the demo cannot start: {error}") from error
        tasks = Tasks("demo")
        cleanup.push_async_callback(tasks.cancel)
        tasks.spawn(generator.run())
        yield
