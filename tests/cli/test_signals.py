import signal
import subprocess
import sys

import pytest

from tests.support.process import environment

# As on Windows, the event loop cannot handle signals, and there is a signal for Ctrl-Break.
AS_ON_WINDOWS = """
import asyncio, signal
asyncio.SelectorEventLoop.add_signal_handler = asyncio.AbstractEventLoop.add_signal_handler
signal.SIGBREAK = signal.SIGUSR1
from nfsim.cli import main
main()
"""


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGUSR1])
@pytest.mark.parametrize("command", ["listen", "run --ephemeral --nf udsf"])
def test_a_server_stops_cleanly_on_a_loop_without_signal_handlers(command, how):
    args = [sys.executable, "-c", AS_ON_WINDOWS, *command.split(), "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(args, env=environment({}), text=True, **pipes) as process:
        assert any(" at http://" in line for line in process.stdout)
        process.send_signal(how)
        assert process.wait(30) == 0
