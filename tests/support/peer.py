"""A scripted peer on a real socket: a consumer, a data source, or any other NF."""

from nfsim.core.base.settings import Limits
from nfsim.core.base.tasks import Signal
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Response


class Peer:
    """`async with Peer(handler) as peer`. The handler is async, and takes a Request."""

    def __init__(self, handler=None, *, port=0, limits=None, tls=None):
        self.handler = handler
        self.requests = []
        self.port = port
        self._tls = tls
        self._arrived = Signal()
        self._listener = Listener(self._handle, limits or Limits(shutdown_seconds=0))

    async def _handle(self, request):
        if request.source:
            request.body = b"".join([chunk async for chunk in request.source])
        self.requests.append(request)
        self._arrived.fire()
        return await self.handler(request) if self.handler else Response(204)

    async def wait(self, count=1, timeout=10):
        arrived = await self._arrived.wait_for(lambda: len(self.requests) >= count, timeout)
        assert arrived, f"{count} requests were awaited, and these came: {self.requests}"
        return self.requests

    async def __aenter__(self):
        _, self.port = await self._listener.bind("127.0.0.1", self.port, self._tls)
        self.url = f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}"
        await self._listener.serve()
        return self

    async def __aexit__(self, *_):
        await self._listener.close()
