"""A page of the manual whose opening is written by hand, and whose rest is generated."""

import re
from collections.abc import Sequence
from pathlib import Path

MARKER = "<!-- `make schemas` generates the rest of this page from the code. -->"

_FOLDER = Path("docs", "reference")
_NAMED_PAGE = re.compile(r"docs/([\w/-]+\.md)(#[\w-]+)?")


class Page:
    def __init__(self, name: str) -> None:
        self.path = _FOLDER / name
        self.undocumented: list[str] = []
        """The names on this page that have no docstring or help text."""
        self._blocks: list[str] = []

    def add(self, *blocks: str) -> None:
        self._blocks += filter(None, blocks)

    def add_table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        if rows:
            self.add("\n".join([_row(header), "|---" * len(header) + "|", *map(_row, rows)]))

    def describe(self, name: str, docstring: str | None) -> str:
        """Return a docstring as Markdown, and take note of `name` if it has none."""
        if not docstring:
            self.undocumented.append(name)
        return markdown(docstring)

    def text(self) -> str:
        opening = self.path.read_text(encoding="utf-8").partition(MARKER)[0].rstrip()
        return "\n\n".join([opening, MARKER, *self._blocks]) + "\n"


def markdown(docstring: str | None) -> str:
    """Link the pages that a docstring names, and keep its prose from being read as markup."""
    pieces = re.split(r"(`[^`]+`|^    .*$)", docstring or "", flags=re.MULTILINE)
    pieces[::2] = (
        _NAMED_PAGE.sub(_link, re.sub(r"[*<]", r"\\\g<0>", prose)) for prose in pieces[::2]
    )
    return "".join(pieces)


def _link(match: re.Match[str]) -> str:
    file, anchor = match[1], match[2] or ""
    target = file.removeprefix("reference/") if file.startswith("reference/") else f"../{file}"
    return f"[{file.removeprefix('reference/')}]({target}{anchor})"


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"
