"""What mypy makes of programs that use nfsim."""

import asyncio
import inspect
import os
import re
import runpy
import subprocess
import sys
import typing
from pathlib import Path

import pytest

from nfsim import Client, Simulator, arguments, client
from nfsim.config import Config
from nfsim.core.api import routes
from nfsim.rig.faults.rules import FaultKeywords, FaultRule
from nfsim.rig.journal.journal import Filter, FilterKeywords
from tests.support import ROOT

SAMPLES = Path(__file__).parent / "samples"
MYPY_LINE = re.compile(r"(?:.*/)?(\w+\.py):(\d+): (error|note): (.*)")

# With `expanded`, mypy shows a method's unpacked keywords one by one, however they are declared.
BOTH_SIMULATORS = """
from typing import Callable, ParamSpec, TypeVar, overload
import nfsim

P = ParamSpec("P")
T = TypeVar("T")
@overload
def expanded(member: Callable[P, T]) -> Callable[P, T]: ...
@overload
def expanded(member: T) -> T: ...
def expanded(member: object) -> object: ...

a, b = nfsim.Simulator(), nfsim.SyncSimulator()
"""


def public_names(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


async def members_of_the_async_simulator():
    """Expressions such as `client.get`, for all that is public on a simulator and its parts."""
    async with Simulator() as sim:
        parts = {name: getattr(sim, name) for name in public_names(sim)}
        parts["sink()"] = sim.sink()
        parts |= {name: plugin.handle() for name, plugin in sim._rig.runtime.plugins.items()}
    members = []
    for name, part in parts.items():
        if type(part).__module__.startswith("nfsim."):
            members += (f"{name}.{member}" for member in public_names(part))
        elif part is not None and name not in ("sink", "handle", "mock"):  # These return proxies.
            members.append(name)
    return members


@pytest.fixture(scope="module")
def members():
    return asyncio.run(members_of_the_async_simulator())


@pytest.fixture(scope="module")
def mypy(members, tmp_path_factory):
    """Run mypy once, as a user would. Gives a file's messages of one kind, with their lines."""
    folder = tmp_path_factory.mktemp("mypy")
    lines = (f"reveal_type(expanded({sim}.{member}))" for member in members for sim in "ab")
    (folder / "both.py").write_text(BOTH_SIMULATORS + "\n".join(lines))
    options = ["--strict", "--follow-imports=silent", "--config-file="]
    result = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "both.py", *SAMPLES.glob("*.py")],
        cwd=folder,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert "(checked 3 source files)" in result.stdout, result.stdout + result.stderr
    found = MYPY_LINE.findall(result.stdout)
    return lambda file, kind: [(int(n), text) for f, n, k, text in found if (f, k) == (file, kind)]


def test_each_mistake_is_caught(mypy):
    lines = (SAMPLES / "mistakes.py").read_text().splitlines()
    marked = (re.search(r"  # error: ([a-z-]+)$", line) for line in lines)
    expected = {(line.strip(), mark[1]) for line, mark in zip(lines, marked, strict=True) if mark}
    reported = {
        (lines[number - 1].strip(), text.rpartition("[")[2].rstrip("]"))
        for number, text in mypy("mistakes.py", "error")
    }
    assert expected
    assert reported == expected


def test_correct_use_passes(mypy):
    assert mypy("correct.py", "error") == []


async def test_correct_use_also_runs(tmp_path):
    program = runpy.run_path(str(SAMPLES / "correct.py"))
    await program["use_the_async_simulator"](tmp_path)
    await asyncio.to_thread(program["use_the_blocking_simulator"])


def as_awaited(signature):
    """Replace `Coroutine[Any, Any, T]` by T as the result of a function, or of each overload."""
    result = r"-> typing\.Coroutine\[Any, Any, (.*?)\](?=$|\)$|, def )"
    return re.sub(result, r"-> \1", signature).removesuffix(" -> None")


def test_the_blocking_simulator_has_every_member_of_the_async_one_with_its_type(mypy, members):
    assert {"url", "reset", "client.get", "sink().received", "nwdaf.observe"} <= set(members)
    assert mypy("both.py", "error") == []
    revealed = [text.split('"', 1)[1][:-1] for _, text in mypy("both.py", "note")]
    awaited = [as_awaited(text) for text in revealed[::2]]
    blocking = dict(zip(members, revealed[1::2], strict=True))
    assert blocking == dict(zip(members, awaited, strict=True))
    assert "Any" not in blocking.values()


def keyword_only(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}


@pytest.mark.parametrize(
    ("declared", "accepted"),
    [
        (client._RequestOptions, keyword_only(Client.request)),
        (routes._RouteOptions, keyword_only(routes.Route) - {"body"}),
        (FilterKeywords, set(inspect.signature(Filter).parameters)),
        (FaultKeywords, set(FaultRule.__struct_fields__) - {"action"}),
    ],
)
def test_the_declared_keywords_are_those_that_are_accepted(declared, accepted):
    assert set(typing.get_type_hints(declared)) == accepted


def test_every_setting_is_a_declared_argument():
    assert keyword_only(arguments._signature) - {"config"} == set(Config.__struct_fields__) - {"nf"}
