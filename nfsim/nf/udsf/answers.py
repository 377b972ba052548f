"""The limit on the size of an answer that grows with what is stored."""

import contextlib
from collections.abc import Generator
from typing import TypeVar

from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Problem, dump_json

T = TypeVar("T")


class AnswerSize:
    """Adds up one answer while it is read, and refuses the request as soon as it is too large."""

    def __init__(self, ctx: Ctx, parameter: str) -> None:
        """`parameter` is the query parameter with which a client can ask for less."""
        self._limit = ctx.settings.answer_bytes
        self._parameter = parameter
        self.size = 0

    def add(self, size: int) -> None:
        self.size += size
        if self.size > self._limit:
            reason = f"must select less: the answer exceeds {self._limit} bytes (udsf.answer_bytes)"
            raise Problem.incorrect(f"query {self._parameter}", reason, optional=True)

    def array(self, items: Generator[T, None, None]) -> list[T]:
        """The items of a JSON array in the answer."""
        array = []
        with contextlib.closing(items):  # or a refusal's traceback would keep its cursor open
            for item in items:
                self.add(len(dump_json(item)) + 1)
                array.append(item)
        return array
