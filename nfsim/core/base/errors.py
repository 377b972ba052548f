"""The error for a mistake of nfsim's user, and a hint for misspelt names."""

from collections.abc import Iterable


class NfsimError(Exception):
    """A mistake in the set-up or the use of nfsim. Its message is one line that names the cause."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The text " (did you mean X?)" for the known name that is closest to `word`, or nothing."""
    close = closest(word, known)
    return f" (did you mean {close}?)" if close else ""


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a misspelling of, if any."""
    import difflib  # seldom needed

    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    return by_lower[close[0]] if close else None
