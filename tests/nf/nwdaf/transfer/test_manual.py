"""The examples of docs/reference/nwdaf/transfer.md, between two processes."""

import httpx

from tests.support.manual import blocks, needs_curl, shell


@needs_curl
def test_the_subscription_moves_and_leaves_its_context(spawn, tmp_path):
    start, *examples = blocks("docs/reference/nwdaf/transfer.md", "sh")
    script, servers = "".join(examples), []
    for line in start.splitlines():
        _, *arguments, port, _ = line.split()
        servers.append(spawn(*arguments, "0"))
        script = script.replace(f"http://127.0.0.1:{port}", servers[-1].url)

    output = shell(script, tmp_path)

    assert output.startswith(script.partition("\n# ")[2].splitlines()[0])
    assert '"contextElems"' in output
    listed = httpx.get(f"{servers[0].url}/nfsim/v1/sinks/pcf", params={"count": 1, "timeout": 20})
    assert f"{servers[1].url}/nnwdaf-eventssubscription/v1/subscriptions/" in listed.text
