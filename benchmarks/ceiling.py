"""The ceiling: a fixed reply from our own HTTP/2 layer on ngh2, with nothing behind it.

It has the headers and the size of a UDSF record, so that the layer does the same work for both.
"""

import asyncio
import sys

from nfsim.core.base.settings import Limits
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Request, Response

BODY = bytes(1_000)
HEADERS = {
    "content-type": "multipart/mixed; boundary=nfsim-part-boundary",
    "etag": '"0123456789abcdef"',
    "last-modified": "Tue, 01 Jan 2030 00:00:00 GMT",
    "cache-control": "max-age=0",
    "x-content-type-options": "nosniff",
    "content-security-policy": "sandbox; default-src 'none'",
    "server": "UDSF-00000000-0000-4000-8000-000000000000",
    "date": "Tue, 01 Jan 2030 00:00:00 GMT",
}


async def reply(request: Request) -> Response:
    return Response(200, headers=HEADERS, body=BODY)


async def main(port: int) -> None:
    listener = Listener(reply, Limits(), "ngh2")
    await listener.bind("127.0.0.1", port, None)
    await listener.serve()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
