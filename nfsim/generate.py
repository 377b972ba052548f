"""`python -m nfsim.generate [--check]` writes the files that are generated from the code."""

import json
import sys
from pathlib import Path

import msgspec

from nfsim.config import NRF, Config
from nfsim.core.api.openapi import CONTROL_API, control_document, openapi_document
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.registry import PluginClass, Registry
from nfsim.core.validation import schema
from nfsim.coverage import coverage_page
from nfsim.datatypes.base import Object
from nfsim.generate_tables import table_scripts
from nfsim.manual.commands import commands_page
from nfsim.manual.control import control_page
from nfsim.manual.page import Page
from nfsim.manual.python import python_pages
from nfsim.manual.settings import settings_page
from nfsim.rig.control import routes as control


def built_in_plugins() -> list[PluginClass]:
    registry = Registry()
    plugins = map(registry.load, registry.names)
    return [plugin for plugin in plugins if plugin.__module__.startswith("nfsim.")]


def _section(plugin: PluginClass) -> type:
    if plugin.name != NRF:
        return plugin.settings_type
    client = [(f.name, f.type, f.default) for f in msgspec.structs.fields(NrfClientSettings)]
    return msgspec.defstruct("NrfSection", client, bases=(plugin.settings_type,))


def config_schema(plugins: list[PluginClass]) -> Object:
    sections = [(plugin.name, _section(plugin), None) for plugin in plugins]
    whole = msgspec.defstruct("Configuration", sections, bases=(Config,))
    document = schema.standalone(whole)
    properties = document["$defs"]["Configuration"]["properties"]
    properties["tls"] = {"anyOf": [properties["tls"], {"type": "boolean"}]}  # see config.load
    for name, _, _ in sections:
        del properties[name]["default"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}


def generated() -> dict[Path, str]:
    plugins = built_in_plugins()
    documents = {api.name: openapi_document(api) for p in plugins for api in p.apis}
    documents[CONTROL_API] = control_document(control.ROUTES, {p.name: p.controls for p in plugins})
    documents["config"] = config_schema(plugins)
    return (
        {Path("docs", "coverage.md"): coverage_page(plugins)}
        | table_scripts(plugins)
        | {
            Path("schemas", f"{name}.json"): json.dumps(document, indent=1) + "\n"
            for name, document in documents.items()
        }
    )


def reference_pages() -> list[Page]:
    plugins = built_in_plugins()
    return [settings_page(plugins), commands_page(), control_page(plugins), *python_pages()]


def main(check: bool) -> int:
    pages = reference_pages()
    undocumented = dict.fromkeys(name for page in pages for name in page.undocumented)
    for name in undocumented:
        print(f"{name} needs a docstring or a help text, for the manual", file=sys.stderr)
    files = generated() | {page.path: page.text() for page in pages}
    stale = [p for p, text in files.items() if not p.exists() or p.read_text("utf-8") != text]
    stale += (path for path in Path("schemas").glob("*.json") if path not in files)
    for path in stale:
        if check:
            print(f"{path} is out of date: run `make schemas`", file=sys.stderr)
        elif path in files:
            path.write_text(files[path], "utf-8")
        else:
            path.unlink()
    return 1 if check and (stale or undocumented) else 0


if __name__ == "__main__":
    sys.exit(main(check="--check" in sys.argv))
