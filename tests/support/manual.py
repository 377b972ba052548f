"""Reads the examples of the manual, and runs those that are for the shell."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

needs_curl = pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.S | re.M)


def nfsim_on_path(folder):
    """Return the variables under which a script's `nfsim` is the code under test."""
    command = folder / "nfsim"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m nfsim "$@"\n')
    command.chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}


def shell(script, folder, **variables):
    result = subprocess.run(
        ["sh", "-e"],
        input=script,
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout
