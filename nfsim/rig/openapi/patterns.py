"""The regular expressions of schemas: matching them in linear time, and making text that fits."""

import functools
import re
from typing import Any

import re2

_MAX_PATTERN = 5_000  # characters
_MAX_EXAMPLE = 10_000
_CODE_POINT = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|.)")
_ATOM = re.compile(r"\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\[xpP]\{\w+\}|\\x..|\\.|.", re.DOTALL)
_GROUP = re.compile(r"\((?:\?(?:P?<\w+>|[a-zA-Z-]*:?))?")
_QUANTIFIER = re.compile(r"(?:([*+?])|\{([0-9]+)(,?)([0-9]*)\})\??")
_PREFERRED = "123456789abcdef0" + "".join(
    map(chr, [*range(103, 123), *range(65, 91), *range(32, 127)])
)


def _for_re2(pattern: str) -> str:
    return _CODE_POINT.sub(lambda found: rf"\x{{{found[1]}}}" if found[1] else found[0], pattern)


@functools.lru_cache(maxsize=4_096)
def compiled(pattern: str) -> Any:
    """None for what RE2 lacks, such as lookahead. Unlike `re`, it cannot hang on any text."""
    options = re2.Options()
    options.log_errors, options.max_mem, options.never_capture = False, 1 << 20, True
    try:
        return (
            re2.compile(_for_re2(pattern).encode(), options)
            if len(pattern) <= _MAX_PATTERN
            else None
        )
    except re2.error:
        return None


def matches(pattern: str, text: str) -> bool:
    """As in ECMAScript, `$` is the very end. Any text matches a pattern that cannot be used."""
    regex = compiled(pattern)
    return regex is None or bool(regex.search(text.encode(errors="replace")))


def example(pattern: str, *, variant: int = 0, repeats: int = 1) -> str:
    """Text that most likely matches. `variant` picks other characters and alternatives.

    A part that may be repeated stands `repeats` times, as far as its bounds allow.
    """
    if compiled(pattern) is None:
        return ""
    try:
        return _Writer(_for_re2(pattern), variant, repeats).alternatives()
    except RecursionError:
        return ""


@functools.lru_cache(maxsize=1_024)
def _characters(atom: str) -> str:
    """Some of the characters that a class, an escape or a single character stands for."""
    if atom in ("^", "$", r"\b", r"\B", r"\A", r"\z"):
        return ""
    if len(atom) == 1 and atom != ".":
        return atom
    written = [chr(int(code, 16)) for code in re.findall(r"\\x\{?([0-9A-Fa-f]{2,4})", atom)]
    for pool in (_PREFERRED[:16], _PREFERRED, [*written, *atom, "\t", "\n"]):
        if found := "".join(each for each in pool if matches(f"^{atom}$", each)):
            return found
    return ""


class _Writer:
    """Reads a valid pattern from left to right, and writes text for each piece."""

    def __init__(self, pattern: str, variant: int, repeats: int) -> None:
        self._pattern = pattern
        self._variant = variant
        self._repeats = repeats
        self._position = 0

    def alternatives(self) -> str:
        options = [""]
        while self._position < len(self._pattern) and not self._take(")"):
            if self._take("|"):
                options.append("")
            else:
                options[-1] = (options[-1] + self._piece())[:_MAX_EXAMPLE]
        return options[self._variant % len(options)]

    def _piece(self) -> str:
        if self._read(_GROUP):
            return self.alternatives() * self._count()
        atom = self._read(_ATOM)
        characters, count = _characters(atom[0]) if atom else "", self._count()
        indexes = range(self._variant, self._variant + count) if characters else ()
        return "".join(characters[index % len(characters)] for index in indexes)

    def _count(self) -> int:
        found = self._read(_QUANTIFIER)
        if not found:
            return 1
        if found[1] == "?":
            return int(self._repeats > 1)
        if found[1]:
            return max(self._repeats, found[1] == "+")
        least = int(found[2])
        most = int(found[4] or _MAX_EXAMPLE) if found[3] else least
        return min(max(least, self._repeats), most)

    def _take(self, character: str) -> bool:
        found = self._pattern.startswith(character, self._position)
        self._position += found
        return found

    def _read(self, regex: re.Pattern[str]) -> re.Match[str] | None:
        if found := regex.match(self._pattern, self._position):
            self._position = found.end()
        return found
