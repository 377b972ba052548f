"""The pages that nfsim/manual generates, and the check that they are complete and current."""

import shutil
import subprocess
import sys

import click
import msgspec
import pytest

from nfsim import cli, config, generate
from nfsim.manual import source, surface
from nfsim.manual.commands import commands_page
from nfsim.manual.page import markdown
from nfsim.manual.signatures import signature
from tests.support import ROOT


@pytest.fixture
def text(monkeypatch):
    monkeypatch.chdir(ROOT)
    return "".join(page.text() for page in generate.reference_pages())


def test_the_pages_say_what_the_code_declares(text):
    for expected in (
        "| `limits.json_depth` | integer, 1 to 100 | 32 | JSON that is nested deeper gets 400. |",
        "| `clock` | `manual`, `real` | `real` |",
        "| `peers.api_root` | text | required |",
        "| `nwdaf.sources` | list of [section](#nwdafsources) |",
        "| `nrf.uri` |",  # of the NRF's client
        "| `nrf.profiles` |",  # of the NRF's plugin
        "`nfsim exec [FLAGS] COMMAND...`\n",
        "It takes the flags of [`nfsim run`](#nfsim-run).",
        "It takes the [connection flags](#connection-flags).",
        "- `async get(url: str, **options) -> Response`",
        "| `-c, --count INTEGER` |",
        "| `POST /faults/{id}/release` |",
        "| `GET /nwdaf/alarms` | Gives the alarms",
        "| `nf_sim_shared` |",
        "- `async advance(seconds: float | timedelta, *, timeout: float | None = None)`",
        "| `nfsim.datatypes.udsf` |",
    ):
        assert expected in text


def test_only_the_chosen_members_of_a_class_are_listed(text):
    validator = text.partition("### Validator\n")[2].partition("###")[0]
    assert "`ignore(at: str, reason: str)`" in validator
    assert "shapes" not in validator


def test_each_chosen_class_is_described_once(text):
    assert [name for name in surface.MEMBERS if text.count(f"### {name}\n") != 1] == []
    assert "[`Problem`](python.md#problem)" in text


@pytest.mark.parametrize(
    "module", ["", ".client", ".ue", ".plugin", ".exposure", ".evaluation", ".analytics"]
)
def test_every_public_name_is_listed(text, module):
    names = set(source.public_names(f"nfsim{module}"))
    assert [n for n in names if f"### {n}\n" not in text and f"| `{n}` |" not in text] == []


def keys(settings, prefix=""):
    for field in msgspec.structs.fields(settings):
        if isinstance(field.type, type) and issubclass(field.type, msgspec.Struct):
            yield from keys(field.type, f"{prefix}{field.name}.")
        elif field.name not in ("instance_id", "set_id"):  # these stand once, for every NF
            yield prefix + field.name


def test_every_setting_is_listed(text):
    every_key = list(keys(config.Config))
    for plugin in generate.built_in_plugins():
        every_key += keys(plugin.settings_type, f"{plugin.name}.")
    assert [key for key in every_key if f"| `{key}` |" not in text] == []


def test_unpacked_keywords_are_spelt_out_with_those_of_their_bases():
    add = source.members(source.get("nfsim.rig.faults", "Faults"))["add"]
    assert "retry_after: int | None = ..." in signature(add)
    assert "probability: float | None = ..." in signature(add)


def test_a_docstring_stays_text_but_for_the_pages_that_it_names():
    docstring = 'Takes "*/*" or `a*<b>` as <name>. See docs/reference/ue.md#a and docs/coverage.md.'
    assert markdown(docstring) == (
        r'Takes "\*/\*" or `a*<b>` as \<name>.'
        " See [ue.md](ue.md#a) and [coverage.md](../coverage.md)."
    )


def test_a_flag_without_help_is_named(monkeypatch):
    reset = cli.main.get_command(click.Context(cli.main), "reset")
    monkeypatch.setattr(reset, "params", [*reset.params, click.Option(["--hard"])])
    assert "nfsim reset --hard" in commands_page().undocumented


def test_the_check_names_what_lacks_a_docstring(tmp_path):
    for folder in ("nfsim", "docs", "schemas"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file, docstring in (
        ("config.py", "The mobile country code."),
        ("client.py", "Send a GET, as `request` does."),
        ("rig/control/clock.py", "Gives the simulator's time."),
    ):
        path = tmp_path / "nfsim" / file
        path.write_text(path.read_text().replace(f'"""{docstring}"""', ""))

    command = [sys.executable, "-m", "nfsim.generate", "--check"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert result.returncode == 1
    for name in ("plmn.mcc", "nfsim.client.Client.get", "GET /clock"):
        assert f"{name} needs a docstring" in result.stderr
    assert "settings.md is out of date" in result.stderr
