"""Turns the text of an OpenAPI file into a plain document.

It is built from the parser's events. That is twice as fast as `yaml.load`, and a thread that does
it lets the event loop run in between.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

MAX_VALUES = 2_000_000  # in one file, with its aliases expanded
MAX_DEPTH = 100

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# OpenAPI is YAML 1.2, in which ON, NO and a date are plain text.
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?([0-9]{1,100}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def read_document(text: str, file: str) -> Any:
    """Each key is text, and each reference names its file. Raises ValueError for a broken file."""
    try:
        events = yaml.parse(text.replace("\t", " "), _LOADER)
        first = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
        return first and _Builder(events, file).node(first, 0)
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from error


def with_file_names(node: Any, file: str) -> Any:
    """Copy a node so that each reference in it names its file."""
    if isinstance(node, list):
        return [with_file_names(item, file) for item in node]
    if not isinstance(node, dict):
        return node
    copy = {str(key): with_file_names(value, file) for key, value in node.items()}
    return _reference_or_mapping(copy, file)


def absolute(reference: str, file: str) -> str:
    """A reference as `name#pointer`. Of a path or URL only the name counts, so none is followed."""
    place, _, pointer = reference.strip().partition("#")
    return f"{place.strip().rpartition('/')[2] or file}#{pointer}"


def _reference_or_mapping(mapping: dict[str, Any], file: str) -> dict[str, Any]:
    reference = mapping.get("$ref")
    return {"$ref": absolute(reference, file)} if isinstance(reference, str) else mapping


class _Builder:
    def __init__(self, events: Iterator[Any], file: str) -> None:
        self._events = events
        self._file = file
        self._values = 0
        self._anchors: dict[str, tuple[Any, int]] = {}
        """Each finished node that has an anchor, with the number of values in it."""

    def node(self, event: Any, depth: int) -> Any:
        before = self._values
        self._values += 1
        if before > MAX_VALUES or depth > MAX_DEPTH:
            raise ValueError(f"it has more than {MAX_VALUES} values or {MAX_DEPTH} levels")
        value: Any
        if type(event) is yaml.ScalarEvent:
            value = event.value if event.style or event.tag else _scalar(event.value)
        elif type(event) is yaml.MappingStartEvent:
            value = self._mapping(depth + 1)
        elif type(event) is yaml.SequenceStartEvent:
            value = [self.node(each, depth + 1) for each in self._until(yaml.SequenceEndEvent)]
        elif event.anchor in self._anchors:
            value, size = self._anchors[event.anchor]
            self._values += size
            return value
        else:
            raise ValueError(f"the alias {event.anchor} has no anchor before it")
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping = {}
        for event in self._until(yaml.MappingEndEvent):
            key = event.value if type(event) is yaml.ScalarEvent else str(self.node(event, depth))
            mapping[key] = self.node(next(self._events), depth)
        merged = mapping.pop("<<", ())
        for other in merged if isinstance(merged, list | tuple) else [merged]:
            mapping = other | mapping if isinstance(other, dict) else mapping
        return _reference_or_mapping(mapping, self._file)

    def _until(self, end: type) -> Iterator[Any]:
        while type(event := next(self._events)) is not end:
            yield event


def _scalar(text: str) -> Any:
    if len(text) < 6 and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text[0] in "0123456789+-.":
        if _INTEGER.fullmatch(text):
            return int(text)
        if _FLOAT.fullmatch(text):
            return float(text)
    return text
