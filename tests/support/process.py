"""nfsim as a process of its own."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import ROOT


def environment(extra):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NFSIM_")}
    return inherited | {"PYTHONPATH": str(ROOT)} | extra


def nfsim(*args, cwd=None, env=None, stdin=None):
    """Runs a command that ends by itself."""
    command = [sys.executable, "-m", "nfsim", *map(str, args)]
    return subprocess.run(
        command, cwd=cwd, env=environment(env or {}), input=stdin, capture_output=True, text=True
    )


class Process:
    def __init__(self, args, folder, env):
        descriptor, name = tempfile.mkstemp(suffix=".log", dir=folder)
        self._log = Path(name)
        self.popen = subprocess.Popen(
            [sys.executable, "-m", "nfsim", *map(str, args)],
            cwd=folder,
            env=environment(env),
            stdout=subprocess.PIPE,
            stderr=descriptor,
            text=True,
        )
        os.close(descriptor)

    def wait_until_ready(self):
        line = self.popen.stdout.readline()
        ready = re.fullmatch(r"nfsim ready at (\S+:(\d+))\n", line)
        assert ready, f"{line!r}\n{self.log}"
        self.url, self.port = ready[1], int(ready[2])

    @property
    def log(self):
        return self._log.read_text()

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.popen.send_signal(how)
        return self.popen.wait(30)

    def kill(self):
        self.stop(signal.SIGKILL)
        self.popen.stdout.close()

    def breaches(self):
        return [(m[1], m[0]) for m in re.finditer(r"^.*: openapi at (.*?): .*$", self.log, re.M)]

    def errors(self):
        return [self.log] if re.search(r"^\S+ error: |^Traceback", self.log, re.M) else []
