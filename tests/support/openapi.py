"""Small OpenAPI files for tests, and a check of values that shares no code with nfsim's."""

import functools
import json
import re
from pathlib import Path

import jsonschema
import yaml
from referencing import Registry, Resource
from referencing.exceptions import Unresolvable
from referencing.jsonschema import DRAFT4

from nfsim.rig.openapi.folder import Folder
from nfsim.rig.openapi.generator import Generator

NOW = 1_893_499_200_000_000  # 2030-01-01T12:00:00Z
ROOT = "http://127.0.0.1:7777"


def ref(name, file=""):
    return {"$ref": f"{file}#/components/schemas/{name}"}


def json_body(schema, media="application/json"):
    return {"required": True, "content": {media: {"schema": schema}}}


def write(folder, paths, schemas=None, *, file="TS29000_Nxyz_Things.yaml", **top):
    document = {
        "info": {"version": "1.2.3"},
        "servers": [{"url": "{apiRoot}/nxyz-things/v1"}],
        "paths": paths,
        "components": {"schemas": schemas or {}},
    }
    plain = json.loads(json.dumps(document | top))
    (folder / file).write_text(yaml.safe_dump(plain, sort_keys=False))


def described(folder, paths, schemas=None, **top):
    write(folder, paths, schemas, **top)
    return Folder(folder).api("nxyz-things")


def generator(api, mnc="01"):
    return Generator(api.schemas, mcc="001", mnc=mnc, now=lambda: NOW, api_root=lambda: ROOT)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
    pass


_Loader.add_constructor(
    "tag:yaml.org,2002:bool",
    lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value),
)


class IndependentCheck:
    """Stock jsonschema, with Python's `re` and PyYAML's own loader, on the uncorrected files."""

    def __init__(self, folder):
        @functools.cache
        def retrieve(name):
            text = (Path(folder) / name).read_text(encoding="utf-8-sig").replace("\t", " ")
            return Resource(yaml.load(text, _Loader), DRAFT4)

        stock = jsonschema.Draft4Validator.VALIDATORS

        def reference(validator, target, instance, schema):
            try:
                yield from stock["$ref"](validator, target, instance, schema)
            except Unresolvable:
                return

        def required(validator, names, instance, schema):
            declared = schema.get("properties", {})
            sent = [name for name in names if not declared.get(name, {}).get(self._not_sent)]
            yield from stock["required"](validator, sent, instance, schema)

        def kind(validator, wanted, instance, schema):
            if instance is not None or not schema.get("nullable"):
                yield from stock["type"](validator, wanted, instance, schema)

        formats = jsonschema.FormatChecker(["uuid", "date"])
        time = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
        formats.checks("date-time")(lambda text: not isinstance(text, str) or time.fullmatch(text))
        keywords = {"$ref": reference, "required": required, "type": kind}
        self._make = functools.partial(
            jsonschema.validators.extend(jsonschema.Draft4Validator, keywords),
            registry=Registry(retrieve=retrieve),
            format_checker=formats,
        )

    def errors(self, value, schema, *, request=False):
        self._not_sent = "readOnly" if request else "writeOnly"
        return [error.message[:200] for error in self._make(schema).iter_errors(value)]
