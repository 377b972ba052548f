"""The ceiling: a fixed reply from our own HTTP/2 layer, with nothing behind it."""

import asyncio
import sys

from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Request, Response
from nfsim.core.settings import Limits

BODY = bytes(1_000)


async def reply(request: Request) -> Response:
    return Response(200, headers={"content-type": "application/octet-stream"}, body=BODY)


async def main(port: int) -> None:
    listener = Listener(reply, Limits())
    await listener.bind("127.0.0.1", port, None)
    await listener.serve()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
