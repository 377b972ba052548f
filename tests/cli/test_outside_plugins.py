"""The command finds plugins that are no part of nfsim."""

import os
import subprocess
import sys
import urllib.request

from tests.support import ROOT

PLUGIN = """
import click
from nfsim.plugin import Plugin

class Mine(Plugin):
    name = "mine"
    nf_type = "AF"

    @staticmethod
    def commands():
        return [click.Command("report", callback=lambda: print("the plugin's report"))]
"""


def nfsim(folder, *words):
    """As the installed command runs: -P keeps the working directory off the path."""
    env = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder / 'site'}"}
    command = [sys.executable, "-P", "-m", "nfsim", *words]
    return subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True)


def test_a_file_in_the_working_directory_is_found(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "aiohttp.py").write_text("raise SystemExit('it hides an installed package')")

    with nfsim(tmp_path, "run", "--nf", "mine:Mine", "--port", "0", "--ephemeral") as server:
        try:
            url = server.stdout.readline().split()[-1]
            with urllib.request.urlopen(f"{url}/nfsim/v1/health") as health:
                assert b'"mine"' in health.read()
        finally:
            server.terminate()


def test_a_plugin_keeps_a_command_whose_name_nfsim_took_later(tmp_path):
    metadata = tmp_path / "site" / "mine-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[nfsim.nf]\nmine = mine:Mine\n")
    (tmp_path / "site" / "mine.py").write_text(PLUGIN)

    assert nfsim(tmp_path, "report").communicate()[0] == "the plugin's report\n"
