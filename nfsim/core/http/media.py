"""Media types, and the Accept and Accept-Encoding headers (RFC 9110 8.3.1, 12.5)."""

import re
from collections.abc import Iterable

_TOKEN = r"[!#$%&'*+.^_`|~0-9A-Za-z-]+"
_QUOTED = r'"(?:[\t !#-\[\]-~]|\\[\t -~])*"'
# Peers leave boundaries with `=` or `/` unquoted, so a bare value is more than a token.
_PARAMETER = re.compile(rf"[ \t]*;(?:[ \t]*({_TOKEN})=({_QUOTED}|[!#-:<-~]+))?")
_MEDIA_TYPE = re.compile(rf"{_TOKEN}/{_TOKEN}(?:{_PARAMETER.pattern})*+[ \t]*")


def essence(content_type: str) -> str:
    """Return the type and subtype without parameters, in lower case."""
    return content_type.partition(";")[0].strip().lower()


def is_media_type(content_type: str) -> bool:
    """Whether the text is well formed, and so safe to send back in a header."""
    return bool(_MEDIA_TYPE.fullmatch(content_type))


def parameter(content_type: str, name: str) -> str | None:
    for key, value in _PARAMETER.findall(content_type):
        if key.lower() == name:
            return str(re.sub(r"\\(.)", r"\1", value[1:-1]) if value[0] == '"' else value)
    return None


def _acceptability(header: str) -> dict[str, bool]:
    """Map each name in an Accept header to whether its weight is above zero."""
    return {
        essence(item): not re.fullmatch(r"0(\.0*)?", parameter(item, "q") or "1")
        for item in header.split(",")
    }


def accepts(accept: str, offered: Iterable[str]) -> bool:
    """Whether an Accept header admits any of the offered types. The closest range decides.

    A client that accepts JSON can read any `+json` type (RFC 6839 3.1).
    """
    weights = _acceptability(accept)

    def admitted(media: str) -> bool:
        as_json = ("application/*+json", "application/json") if media.endswith("+json") else ()
        ranges = (media, *as_json, media.partition("/")[0] + "/*", "*/*")
        return media == "*/*" or next((weights[r] for r in ranges if r in weights), False)

    return any(admitted(media.lower()) for media in offered)


def accepts_gzip(accept_encoding: str) -> bool:
    weights = _acceptability(accept_encoding)
    return weights.get("gzip", weights.get("*", False))
