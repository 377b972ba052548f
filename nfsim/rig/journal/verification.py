"""Decides whether the entries of the journal meet an expectation, and explains a failure."""

from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from msgspec import UNSET

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem
from nfsim.rig.journal.entry import Entry
from nfsim.rig.journal.expectation import Expectation, NearMiss, RequestPattern, Verdict
from nfsim.rig.journal.filters import Filter
from nfsim.rig.journal.matching import Body, Matcher, Miss
from nfsim.rig.journal.subset import Difference
from nfsim.rig.render import printable

_SHOWN_MATCHES = 10
_MAX_KEPT_BYTES = 256_000_000  # a wait keeps its matches alive after the journal has dropped them


class Verification:
    """It is given each entry once, so that waiting costs only what is new."""

    def __init__(self, expectation: Expectation, body_limit: int) -> None:
        self.expectation = expectation
        self._least, self._most = _bounds(expectation)
        steps = enumerate(expectation.order or [RequestPattern()])
        self._steps = [Matcher(_combined(expectation, s, n)) for n, s in steps]
        self.filter = Matcher(expectation).filter
        """The filters that all steps share."""
        self.last_id = expectation.after
        """The entries up to this one have been taken, or are of no concern."""
        self.dropped = 0
        """How many entries the journal dropped before they could be taken."""
        self._body_limit = body_limit
        self._kept_bytes = 0

    def take(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            body = Body(entry, self._body_limit)
            is_kept = [step.take(entry, body) for step in self._steps]
            self._kept_bytes += entry._size if any(is_kept) else 0

    def matches(self) -> list[Entry]:
        """For an order, the earliest entry of each step that began after that of the one before."""
        if not self.expectation.order:
            return self._steps[0].matches
        chain: list[Entry] = []
        for step in self._steps:
            later = [e for e in step.matches if not chain or _start(e) > _start(chain[-1])]
            if not later:
                break
            chain.append(min(later, key=_start))
        return chain

    def is_decided(self) -> bool:
        """Whether waiting can end. To see that few enough come, all of the time must pass."""
        found = len(self.matches())
        if self._is_full() or (self._most is not None and found > self._most):
            return True
        return found >= self._least and (self._least > 0 or self._most is None)

    def verdict(self, warnings_for: Callable[[Filter], list[str]]) -> Verdict:
        matches = self.matches()
        unmatched = (step for step in self._steps if not step.matches)
        warnings = list(dict.fromkeys(w for step in unmatched for w in warnings_for(step.filter)))
        step = self._steps[min(len(matches), len(self._steps) - 1)]
        too_few = len(matches) < self._least
        too_many = self._most is not None and len(matches) > self._most
        doubts = [] if too_many else self._doubts(step, len(matches))
        misses = self._near_misses(step, matches) if too_few else []
        lines = []
        if too_few or too_many or doubts or warnings:
            lines = [self._headline(step, len(matches)), *warnings, *doubts]
            lines += _listing(matches, misses)
        return Verdict(
            ok=not lines,
            matches=len(matches),
            ids=[entry.id for entry in matches],
            near_misses=[NearMiss(miss.entry.id, miss.differences) for miss in misses],
            message="\n".join(map(printable, lines)),
            warnings=warnings,
        )

    def _is_full(self) -> bool:
        return bool(self.expectation.timeout) and self._kept_bytes > _MAX_KEPT_BYTES

    def _doubts(self, step: Matcher, found: int) -> list[str]:
        """What the journal cannot tell, if that might change the result."""
        possible = found + self.dropped + len(step.undecided)
        if found >= self._least and self._most is None:
            return []
        if self._is_full():
            return [f"cannot be sure: waiting ended at {_MAX_KEPT_BYTES} bytes of matches"]
        if found >= self._least and possible <= (self._most or 0):
            return []
        doubts = []
        if self.dropped:
            doubts.append(
                f"cannot be sure: the journal has dropped {self.dropped} entries that might match."
                " Raise journal.entries and journal.bytes, or give `after`"
            )
        if step.undecided:
            ids = ", ".join(str(entry.id) for entry in step.undecided[:_SHOWN_MATCHES])
            doubts.append(
                f"cannot be sure: the body of entry {ids} was cut off (journal.body_bytes), was"
                " not read, or has too many items to compare"
            )
        return doubts

    def _near_misses(self, step: Matcher, matches: list[Entry]) -> list[Miss]:
        if not (self.expectation.order and matches and step.matches):
            return step.near_misses
        previous, early = matches[-1], max(step.matches, key=_start)
        got = "the same entry" if early is previous else "before it"
        return [Miss((0, 1), early, [Difference("order", f"after entry {previous.id}", got)])]

    def _headline(self, step: Matcher, found: int) -> str:
        given = msgspec.structs.asdict(step.pattern).items()
        terms = [f"{name}={_shown(value)}" for name, value in given if value not in (None, UNSET)]
        what = f" with {', '.join(terms)}" if terms else ""
        timeout = self.expectation.timeout
        within = f" within {timeout:g} s" if timeout else ""
        if self.expectation.order:
            return f"step {found + 1} of the order, a request{what}, did not follow{within}"
        if self._least == self._most:
            wanted = str(self._least)
        elif self._most is None:
            wanted = f"at least {self._least}"
        else:
            wanted = f"{self._least} to {self._most}" if self._least else f"at most {self._most}"
        return f"expected {wanted} request(s){what}{within}, and found {found}"


def _start(entry: Entry) -> float:
    return entry._exchange.started


def _bounds(expectation: Expectation) -> tuple[int, int | None]:
    count, least, most = expectation.count, expectation.at_least, expectation.at_most
    if expectation.order:
        if (count, least, most) != (None, None, None):
            raise Problem.incorrect("/order", "takes no count, atLeast or atMost", optional=True)
        return len(expectation.order), None
    if count is not None:
        if (least, most) != (None, None):
            raise Problem.incorrect("/count", "excludes atLeast and atMost", optional=True)
        return count, count
    if most is None:
        return 1 if least is None else least, None
    if (least or 0) > most:
        raise Problem.incorrect("/atLeast", "is greater than atMost", optional=True)
    return least or 0, most


def _combined(shared: RequestPattern, step: RequestPattern, number: int) -> RequestPattern:
    """A step of an order, with what the expectation asks of all steps."""
    fields = {}
    for name in RequestPattern.__struct_fields__:
        values = (getattr(shared, name), getattr(step, name))
        given = [value for value in values if value is not None and value is not UNSET]
        if len(given) > 1:
            reason = "is also given for the whole order"
            raise Problem.incorrect(f"/order/{number}/{name}", reason, optional=True)
        if given:
            fields[name] = given[0]
    return RequestPattern(**fields)


def _listing(matches: list[Entry], misses: list[Miss]) -> list[str]:
    lines = ["matching:"] if matches else []
    lines += (f"  entry {entry.id}: {entry}" for entry in matches[-_SHOWN_MATCHES:])
    if misses:
        lines.append("nearest:")
    for miss in misses:
        lines.append(f"  entry {miss.entry.id}: {miss.entry}")
        for each in miss.differences:
            got = "nothing" if each.absent else _shown(each.got)
            place = each.pointer or "the body"
            lines.append(f"    {place}: expected {_shown(each.expected)}, got {got}")
    return lines


def _shown(value: Any) -> str:
    text = dump_json(value).decode()
    return text if len(text) <= 600 else text[:600] + "…"
