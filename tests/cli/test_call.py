import json
import socket
from urllib.parse import parse_qsl

import pytest
from click.testing import CliRunner

from nfsim.cli import main
from nfsim.core.http.multipart import Part
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes])


@pytest.fixture
def call(nf_sim_sync):
    def run(*args, stdin=None, **env):
        env = {"NFSIM_URL": nf_sim_sync.url} | env
        return CliRunner().invoke(main, ["call", *args], stdin, env, catch_exceptions=False)

    return run


@pytest.fixture
def sent(call, nf_sim_sync):
    """The request that arrives for these arguments."""

    def run(*args, **options):
        call(*args, **options)
        return nf_sim_sync.journal.entries()[-1].request

    return run


def test_the_status_goes_to_stderr_and_the_formatted_body_to_stdout(call, nf_sim_sync):
    result = call("put", f"{NOTES}/notes/a b", "-d", '{"text":"hé"}')
    assert result.exit_code == 0
    assert result.stderr == f"HTTP/2 201\nlocation: {nf_sim_sync.url}{NOTES}/notes/a%20b\n"
    assert result.stdout == '{\n  "text": "hé"\n}\n'
    assert "content-type: application/json\n" in call("GET", f"{NOTES}/notes/a b", "-i").stderr


def test_a_refusal_is_printed_and_fails(call):
    result = call("GET", f"{NOTES}/notes/none")
    assert (result.exit_code, json.loads(result.stdout)["cause"]) == (1, "NOTE_NOT_FOUND")


def test_query_parameters_are_built_and_escaped(call):
    items = ("text=a+b &c=%", "names=x,y", "note.text=001", "note.every:=5", "note.plmn.mcc=001")
    items += ("note.plmn.mnc=01", "all:=true")
    result = call("GET", f"{NOTES}/notes?limit=2", *(f"--query={item}" for item in items))
    assert json.loads(result.stdout)["query"] == {
        "text": "a+b &c=%",
        "limit": 2,
        "all": True,
        "names": ["x", "y"],
        "note": {"text": "001", "every": 5, "plmn": {"mcc": "001", "mnc": "01"}},
    }


def test_a_json_parameter_may_come_from_a_file(sent, tmp_path):
    (tmp_path / "q.json").write_text('[{"a": 1},\n 2]')
    request = sent("GET", f"{NOTES}/notes", "-q", f"x:=@{tmp_path / 'q.json'}")
    assert parse_qsl(request.query) == [("x", '[{"a":1},2]')]


def test_parts_become_a_multipart_body_and_come_back_one_by_one(call, nf_sim_sync, tmp_path):
    (tmp_path / "blob").write_bytes(b"\xff\x00\r\n")
    parts = ('meta={"a":1}', f"blob=@{tmp_path / 'blob'}", "note=a=b;type=text/plain")
    result = call("POST", f"{NOTES}/parts", *(f"--part={part}" for part in parts))
    assert nf_sim_sync.journal.entries()[-1].request.parts() == [
        Part("meta", "application/json", b'{"a":1}'),
        Part("blob", "application/octet-stream", b"\xff\x00\r\n"),
        Part("note", "text/plain", b"a=b"),
    ]
    assert result.stdout.splitlines() == [
        "--- meta (application/json, 7 bytes)",
        *("{", '  "a": 1', "}"),
        "--- blob (application/octet-stream, 4 bytes)",
        "(4 bytes that are not text)",
        "--- note (text/plain, 3 bytes)",
        "a=b",
    ]


@pytest.mark.parametrize(
    ("args", "media"),
    [
        (("PUT", "-d", "{broken"), "application/json"),
        (("PATCH", "-d", " []"), "application/json-patch+json"),
        (("PATCH", "-d", "{}"), "application/merge-patch+json"),
        (("PUT", "-d", "x", "-H", "Content-Type: text/csv"), "text/csv"),
    ],
)
def test_a_body_goes_unchanged_with_the_type_that_fits(sent, args, media):
    request = sent(args[0], f"{NOTES}/notes/a", *args[1:])
    assert (request.headers["content-type"], request.text) == (media, args[2])


def test_exact_bytes_go_from_the_input_to_a_file(call, tmp_path):
    content = bytes(range(256))
    call("POST", f"{NOTES}/echo", "-d", "@-", "-o", str(tmp_path / "out"), stdin=content)
    assert (tmp_path / "out").read_bytes() == content


def test_an_answer_cannot_steer_the_terminal_and_its_json_keeps_its_meaning(call):
    assert call("POST", f"{NOTES}/echo", "-d", "a\x1b]0;b\x07\rc").stdout == (
        "a\\u001b]0;b\\u0007\\rc\n"
    )
    note = {"text": "\x9b2J\u202e\U000e0001"}
    printed = call("PUT", f"{NOTES}/notes/a", "-d", json.dumps(note, ensure_ascii=False)).stdout
    assert printed.isascii()
    assert json.loads(printed) == note


def test_the_control_token_goes_only_to_the_control_api(call, sent, nf_sim_sync):
    token = {"NFSIM_CONTROL_TOKEN": "secret"}
    assert "authorization" not in sent("GET", f"{NOTES}/notes/a", **token).headers
    call("POST", "/nfsim/v1/sinks/default", **token)
    call("POST", nf_sim_sync.sink().url, "--url", "http://127.0.0.1", **token)
    received = nf_sim_sync.sink().received
    assert [r.headers.get("authorization") for r in received] == ["Bearer secret", None]


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (("/a", "GET"), "is not a method"),
        (("GET", "a"), "must start with /"),
        (("GET", "/\udcff"), "must be UTF-8"),
        (("GET", "/a", "--url", "localhost:1"), "must be an http or https URL"),
        (("GET", "/a", "-q", "a"), "is not NAME=VALUE"),
        (("GET", "/a", "-q", "a:={"), "a is not"),
        (("GET", "/a", "-q", "a=1", "-q", "a.b.c=2"), "a.b.c is given twice"),
        (("GET", "/a", "-H", "a"), "is not NAME:VALUE"),
        (("GET", "/a", "-H", "a: b\r\nc: d"), "cannot be sent"),
        (("GET", "/a", "--cert", "x"), "go together"),
        (("PUT", "/a", "-d", "@/no/such/file"), "cannot read /no/such/file"),
        (("PUT", "/a", "-p", "a\nb=1"), "bad id or type"),
        (("PUT", "/a", "-p", "a=1", "-d", "1"), "exclude each other"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_sent(call, nf_sim_sync, args, words):
    result = call(*args)
    assert result.exit_code
    assert words in result.stderr
    assert nf_sim_sync.journal.entries() == []


def test_no_answer_is_one_line(call):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        where = "{}:{}".format(*closed.getsockname())
        result = call("GET", f"http://{where}/")
    assert result.stderr == f"Error: cannot connect to {where}: Connection refused\n"


@pytest.mark.parametrize("command", ["call", "listen", "tail"])
def test_help_gives_examples(command):
    examples = CliRunner().invoke(main, [command, "--help"]).stdout.partition("Examples:")[2]
    assert examples.count(f"nfsim {command}") == 3
