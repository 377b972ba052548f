"""The path patterns of fault rules and journal filters, in which * stands for any text."""

import fnmatch

from nfsim.core.http.messages import Problem

_MAX_LENGTH, _MAX_STARS = 32_768, 100
_MAX_SHELL_LENGTH = 300  # with ? or [, a match may take the product of the two lengths


def check_pattern(pattern: str, at: str) -> None:
    longest = _MAX_SHELL_LENGTH if _has_shell_wildcards(pattern) else _MAX_LENGTH
    if len(pattern) > longest or pattern.count("*") > _MAX_STARS:
        reason = f"has more than {longest} characters or {_MAX_STARS} stars"
        raise Problem.incorrect(at, reason, optional=True)


def matches_pattern(path: str, pattern: str) -> bool:
    if _has_shell_wildcards(pattern):
        return fnmatch.fnmatchcase(path, pattern)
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


def _has_shell_wildcards(pattern: str) -> bool:
    return "?" in pattern or "[" in pattern
