"""Every API in a folder of 3GPP's files is mocked, and each of its operations is called."""

import json
import re
from pathlib import Path
from urllib.parse import quote, urlencode

import pytest

from nfsim import Part, Simulator
from nfsim.core.http.multipart import build_multipart
from nfsim.rig.openapi.folder import Folder
from nfsim.rig.openapi.generator import Generator
from nfsim.rig.openapi.replies import reply_faults
from tests.support import OPENAPI_DIR

pytestmark = pytest.mark.skipif(not OPENAPI_DIR, reason="needs NFSIM_OPENAPI_DIR")


def text(value):
    if isinstance(value, list) and not isinstance(value[0], dict):
        return ",".join(map(text, value))
    return value if isinstance(value, str) else json.dumps(value)


def shape(path):
    return re.sub(r"\{.*?\}", "{}", path)


class Consumer:
    """Calls operations with generated requests, and first creates what they need."""

    def __init__(self, sim, description):
        self.sim, self.description = sim, description
        self.generator = Generator(
            description.schemas, mcc="001", mnc="01", now=lambda: 0, api_root=lambda: sim.url
        )

    def value(self, schema, name=""):
        return self.generator.value(schema, request=True, name=name)

    def parameters(self, operation, location):
        wanted = (p for p in operation.parameters if p.location == location and p.required)
        return {
            p.name: json.dumps(self.value(p.schema))
            if p.is_json
            else text(self.value(p.schema, p.name))
            for p in wanted
        }

    def body(self, operation):
        content = next(iter(operation.body.values()), None)
        if content is None:
            return None, b""
        if content.schema is None and not content.media.startswith("multipart/"):
            return content.media.replace("*/*", "text/plain"), b"x"
        document = self.value(content.schema)
        if operation.method == "PATCH" and isinstance(document, list):
            document = [self.patch_item(operation, content.schema)]
        if "form" in content.media:
            return content.media, urlencode({k: text(v) for k, v in document.items()}).encode()
        raw = json.dumps(document).encode()
        if content.media.startswith("multipart/"):
            root = Part("meta", "application/json", raw)
            return build_multipart([root], content.media.partition("/")[2])
        return content.media, raw

    def patch_item(self, operation, schema):
        event = {"op": "add", "path": "/eventList/-", "value": {"type": "LOCATION_REPORT"}}
        note = {"op": "add", "path": "/note", "value": "x"}
        return note if operation.schemas.is_valid([note], schema) else event

    async def send(self, operation, path):
        query = urlencode(self.parameters(operation, "query"), quote_via=quote)
        media, body = self.body(operation)
        headers = self.parameters(operation, "header") | ({"content-type": media} if media else {})
        target = f"{path}?{query}" if query else path
        return await self.sim.client.request(
            operation.method, target, headers=headers, content=body
        )

    async def call(self, operation):
        values, path = self.parameters(operation, "path"), self.description.root
        segments = operation.path.split("/")[1:]
        for count, segment in enumerate(segments, 1):
            template, parent = shape("/" + "/".join(segments[:count])), path
            path += "/" + quote(values[segment[1:-1]] if "{" in segment else segment, safe="")
            for creator in self.description.operations:
                if creator is operation or 201 not in creator.successes:
                    continue
                if (creator.method, shape(creator.path) + "/{}") == ("POST", template):
                    created = await self.send(creator, parent)
                    path = created.headers["location"].removeprefix(self.sim.url)
                    break
                if creator.method in ("PUT", "POST") and shape(creator.path) == template:
                    await self.send(creator, path)
        if operation.method == "GET":
            await self.fill(operation, path)
        return await self.send(operation, path)

    async def fill(self, collection, path):
        for put in self.description.operations:
            if (put.method, shape(put.path)) == ("PUT", shape(collection.path) + "/{}"):
                name = self.parameters(put, "path")[put.path.rpartition("{")[2][:-1]]
                await self.send(put, f"{path}/{name}")


def faults_of(operation, response):
    if response.status not in (operation.successes or range(200, 400)):
        return [f"answered {response.status} {response.text[:300]}"]
    answer, media = operation.answer(response.status), response.headers.get("content-type", "")
    required = [name for name, header in answer.headers.items() if header.required]
    faults = [f"lacks {name}" for name in required if name not in response.headers]
    if bool(response.body) != bool(answer.content and response.status != 204):
        faults.append(f"has the body {response.body!r}")
    if media.endswith("json") or media.startswith("multipart/related"):
        document = response.json() if media.endswith("json") else response.parts()[0].json()
        faults += reply_faults(operation, response.status, document, response.headers, media)
    return faults


async def test_each_operation_of_each_api_gives_a_valid_success():
    folder, faults, count = Folder(Path(OPENAPI_DIR)), [], 0
    async with Simulator("none", openapi=OPENAPI_DIR, access_log=False) as sim:
        for name in folder.names:
            await sim.mock(name)
            consumer = Consumer(sim, folder.api(name))
            for operation in consumer.description.operations:
                if list(operation.responses) == ["default"]:
                    continue  # Nmfaf_3caDataManagement has one only to declare its callbacks
                found = faults_of(operation, await consumer.call(operation))
                faults += [f"{name} {operation.id}: {fault}" for fault in found]
                count += 1
    assert not faults, "\n".join(faults)
    assert count >= len(folder.names) > 0
