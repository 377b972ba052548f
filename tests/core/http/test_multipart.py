import email.parser
import email.policy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim import Part, Problem
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import parse_multipart
from nfsim.core.http.multipart import build_multipart

MIXED = "multipart/mixed; boundary=b"

TRICKY = [b"\r\n", b"\r", b"\n", b"--", b"--nfsim-part-boundary", b"--b", b" ", b"\xff", b"a: b"]
bodies = st.lists(st.sampled_from(TRICKY) | st.binary(max_size=5), max_size=12).map(b"".join)
ids = st.text(st.characters(exclude_categories=["Cc", "Cs"]) | st.sampled_from("<> :"), min_size=1)
media_types = st.sampled_from([None, "image/png", 'text/plain; charset="a b"'])


@given(st.lists(st.builds(Part, st.none() | ids, media_types, bodies), max_size=4))
def test_any_parts_come_back_exactly(parts):
    assert parse_multipart(*build_multipart(parts)) == parts


@given(st.lists(bodies, min_size=1, max_size=4))
def test_the_standard_library_reads_what_we_write(contents):
    contents = [b"<" + content + b">" for content in contents]
    content_type, body = build_multipart(Part("a", "image/png", content) for content in contents)
    parser = email.parser.BytesParser(policy=email.policy.HTTP)
    message = parser.parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
    assert [part.get_payload(decode=True) for part in message.iter_parts()] == contents


@given(
    st.lists(st.sampled_from([*TRICKY, b"--b\r\n", b"\r\n--b--", b"Content-Type: "])).map(b"".join)
)
def test_any_bytes_give_parts_that_can_be_sent_again_or_a_400(body):
    try:
        parts = parse_multipart(MIXED, body, Limits(), lambda *_: None)
    except Problem as problem:
        assert problem.status == 400
    else:
        assert parse_multipart(*build_multipart(parts)) == parts


def test_what_real_peers_send():
    body = (
        b"a preamble\r\n--=_x= \r\n"
        b"CONTENT-TYPE:application/json;\r\n charset=UTF-8\r\ncontent-id: <a>\r\n\r\n{}"
        b"\r\n--=_x=\r\n\r\n"
        b"\r\n--=_x=\r\nContent-Transfer-Encoding: BASE64\r\n\r\nAAEC\r\n/w=="
        b"\r\n--=_x=\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n=C3=A9=\r\n!"
        b"\r\n--=_x=\r\nContent-Id: e\r\n"
        b"\r\n--=_x=\r\n\r\n--=_x=y is content\r\n"
        b"\r\n--=_x=--\r\nan epilogue"
    )
    assert parse_multipart('Multipart/Mixed; BOUNDARY="=_x="', body) == [
        Part("a", "application/json; charset=UTF-8", b"{}"),
        Part(None, None, b""),
        Part(None, None, b"\0\1\2\xff"),
        Part(None, None, "é!".encode()),
        Part("e", None, b""),
        Part(None, None, b"--=_x=y is content\r\n"),
    ]


@pytest.mark.parametrize(
    ("content_type", "body", "reason"),
    [
        ("multipart/mixed", b"", "needs a boundary"),
        (MIXED, b"--other\r\n\r\n--other--", "no line with the boundary"),
        (MIXED, b"--b\r\n\r\ncut short", "without the closing line"),
        (MIXED, b"--b\r\nno header\r\n--b--", "broken header line"),
        (MIXED, b"--b\r\nContent-Id: a\rb\r\n\r\n\r\n--b--", "broken header line"),
        (MIXED, b"--b\r\nContent-Id: a\r\nContent-Id: b\r\n\r\n\r\n--b--", "two different"),
        (MIXED, b"--b\r\nContent-Id:\r\n\r\n\r\n--b--", "Content-Id"),
        (MIXED, b"--b\r\nContent-Type: png\r\n\r\n\r\n--b--", "no media type"),
        (MIXED, b"--b\r\nContent-Transfer-Encoding: rot13\r\n\r\n\r\n--b--", "rot13"),
        (MIXED, b"--b\r\nContent-Transfer-Encoding: base64\r\n\r\n!\r\n--b--", "broken base64"),
        (MIXED, b"--b\n\na\n--b--", "LF, not CRLF"),
    ],
)
def test_refusals_name_the_cause(content_type, body, reason):
    with pytest.raises(Problem, match=reason) as refusal:
        parse_multipart(content_type, body)
    assert refusal.value.status == 400


def test_the_number_of_parts_is_limited():
    three = build_multipart([Part(None, None, b"")] * 3)
    assert len(parse_multipart(*three, Limits(parts=3))) == 3
    with pytest.raises(Problem, match=r"limits\.parts") as refusal:
        parse_multipart(*three, Limits(parts=2))
    assert refusal.value.status == 413


@pytest.mark.parametrize("part", [Part("a\r\nb: c", None, b""), Part("a", "a/b\r\n\r\n", b"")])
def test_no_id_or_media_type_can_inject_a_header(part):
    with pytest.raises(ValueError, match=r"Content-Id|media type"):
        build_multipart([part])


@pytest.mark.parametrize("line", [b"a: b", b" folded"])
def test_header_lines_are_counted_over_all_parts(line):
    body = (b"--b\r\na: b\r\n" + line + b"\r\n\r\nx\r\ny\r\n") * 3 + b"--b--"
    assert len(parse_multipart(MIXED, body, Limits(part_header_lines=6))) == 3
    with pytest.raises(Problem, match=r"limit of 5 \(limits.part_header_lines\)") as refused:
        parse_multipart(MIXED, body, Limits(part_header_lines=5))
    assert refused.value.status == 413


def test_lines_that_only_begin_like_a_delimiter_are_content():
    content = b"x" + b"\r\n--b.x\r\n--b. x\r\n--b.--x\r\n--bx" * 3
    body = b"--b.\r\n\r\n%b\r\n--b. \r\n\r\n%b\r\n--b.--" % (content, content)
    parts = parse_multipart("multipart/mixed; boundary=b.", body)
    assert [part.body for part in parts] == [content, content]
