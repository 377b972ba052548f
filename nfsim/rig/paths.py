"""The path patterns of fault rules and journal filters, which are those of the shell."""

import fnmatch
import functools
import re

from nfsim.core.http.messages import Problem

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")

_NEVER_IN_A_PATH = re.compile(r"[^!-~]")
_QUERY = re.compile(r"\?[\w.-]+=")
_MAX_LENGTH, _MAX_STARS = 32_768, 100
_MAX_SHELL_LENGTH = 300  # with ? or [, a match takes a step for each character of the pattern
_SHORT_PATH = 300  # fnmatch may take the product of the two lengths, so it gets no longer path
_MAX_MASKS = 1_000  # of one path; each has a bit for each of its characters
_TOKEN = re.compile(r"\?+|\[!?+\]?+[^\]]*+\]|.", re.DOTALL)
_VARIABLE = "\0"


def check_pattern(pattern: str, at: str) -> None:
    longest = _MAX_SHELL_LENGTH if _has_shell_wildcards(pattern) else _MAX_LENGTH
    if len(pattern) > longest or pattern.count("*") > _MAX_STARS:
        reason = f"has more than {longest} characters or {_MAX_STARS} stars"
        raise Problem.incorrect(at, reason, optional=True)


def matches_pattern(path: str, pattern: str) -> bool:
    """Compare one of many paths with a pattern, which fnmatch compiles only once."""
    if len(path) <= _SHORT_PATH and _has_shell_wildcards(pattern):
        return fnmatch.fnmatchcase(path, pattern)
    return PathMatcher(path).matches(pattern)


class PathMatcher:
    """Compares one path with any number of patterns."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._masks: dict[str, int] = {}

    def matches(self, pattern: str) -> bool:
        if not _has_shell_wildcards(pattern):
            return _matches_stars(self._path, pattern)
        return self._matches_by_bits(pattern)

    def _matches_by_bits(self, pattern: str) -> bool:
        """Bit n of `ends` says that the pattern so far can match the first n characters."""
        ends, all_ends = 1, (2 << len(self._path)) - 1
        for found in _TOKEN.finditer(pattern):
            if (token := found[0]) == "*":
                ends = (ends | -ends) & all_ends  # all from the lowest one up
            elif token[0] == "?":
                ends = (ends << len(token)) & all_ends
            else:
                ends = (ends & self._mask(token)) << 1
            if not ends:
                return False
        return bool(ends >> len(self._path))

    def _mask(self, token: str) -> int:
        """Bit n says that character n of the path matches `token`, a character or a [set]."""
        if token not in self._masks:
            if len(self._masks) >= _MAX_MASKS:
                self._masks.clear()
            bits = {ord(c): "01"[fnmatch.fnmatchcase(c, token)] for c in self._characters}
            self._masks[token] = int(self._path.translate(bits)[::-1] or "0", 2)
        return self._masks[token]

    @functools.cached_property
    def _characters(self) -> set[str]:
        return set(self._path)


def _matches_stars(path: str, pattern: str) -> bool:
    if len(pattern) > len(path) + _MAX_STARS:
        return False
    if "*" not in pattern:
        return path == pattern
    first, *middle, last = pattern.split("*")
    at, end = len(first), len(path) - len(last)
    if at > end or not (path.startswith(first) and path.endswith(last)):
        return False
    for text in middle:
        if (at := path.find(text, at, end)) < 0:
            return False
        at += len(text)
    return True


def why_never_a_path(pattern: str) -> str | None:
    """Say why no request's path is going to match, if the pattern has one of the usual slips."""
    if not pattern.startswith(("/", "*", "?", "[")):
        return "a path starts with /, and has no scheme or host"
    if _QUERY.search(pattern):
        return "a path is compared without its query"
    if "[" not in pattern and _NEVER_IN_A_PATH.search(pattern):
        return "a path is compared as it is sent, which is percent-encoded"
    if re.search(r"/\{\w+\}", pattern):
        return "a path has no {variables}; write * for one"
    return None


def may_match_route(route: str, pattern: str) -> bool:
    """Whether some path of a route, such as /records/{id}, may match. If in doubt, it may."""
    if len(pattern) > _MAX_SHELL_LENGTH:
        return True
    text = re.sub(r"\{[^}]*\}", _VARIABLE, route)
    variables = sum(1 << at for at, character in enumerate(text) if character == _VARIABLE)
    # Bit n of `ends` says that the pattern so far can have reached character n of the route.
    ends, all_ends = 1, (2 << len(text)) - 1
    masks: dict[str, int] = {}
    for at, character in enumerate(text):
        masks[character] = masks.get(character, 0) | 1 << at
    for token in _TOKEN.findall(pattern):
        if token == "*":
            ends = (ends | -ends) & all_ends
            continue
        is_wildcard = token[0] == "?" or len(token) > 1
        for _ in range(len(token) if token[0] == "?" else 1):
            inside = 0 if token == "/" else ends & variables  # a variable takes one or more
            passed = ends & (all_ends >> 1 if is_wildcard else masks.get(token, 0))
            ends = inside | (inside | passed) << 1
        if not ends:
            return False
    return bool(ends >> len(text))


def _has_shell_wildcards(pattern: str) -> bool:
    return "?" in pattern or "[" in pattern
