"""The Direct Data Collection Client's states, methods and callbacks (TS 26.532 8.2 and 8.3)."""

import asyncio
import contextlib
import copy
import enum
import json
import logging
import random
import re
import ssl
import uuid
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, Self

import msgspec

from nfsim.core.timers.clock import wall_time
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.dcaf_reporting import RECORDS, DataReport
from nfsim.datatypes.times import SECOND, format_time, from_datetime, parse_time
from nfsim.ue.collector import Collector, unfollowed
from nfsim.ue.session import MAPS, DataCollectionError, Session, is_transient

log = logging.getLogger("nfsim.ue")

_GPSI = re.compile(r"msisdn-[0-9]{5,15}|extid-[^@]+@[^@]+")
_POLL_SECONDS = 0.25  # on the wall clock
_RETRY = 5 * SECOND
_RENEW_AFTER = 0.75  # of a session's validity
_REFRESH = 600 * SECOND  # for a session without a validUntil in the future
_RECORDS_PER_REPORT = 500


class State(enum.StrEnum):
    """The states of a DataCollectionClient. docs/reference/ue.md says what leads to each."""

    IDLE = "IDLE"
    REGISTERED = "REGISTERED"
    READY = "READY"
    ACTIVE = "ACTIVE"
    BUSY = "BUSY"


class Listener:
    """The UE application's callbacks. Override those that matter to it."""

    def data_collection_and_reporting_configuration_changed(self) -> None:
        """The DCAF has sent other rules or conditions."""

    def data_collection_client_busy(self) -> None:
        """The buffer is full, and records are refused until some have been reported."""

    def impending_data_collection_client_failure(self) -> None:
        """The DCAF refuses to replace the session, so the client is about to become IDLE."""


class DataCollectionClient:
    """Collects one UE application's records, and reports them as the DCAF at `api_root` asks.

    Without `clock` it keeps its own time. With one, call `poll` whenever that clock has moved.
    `headers` go with every request. `buffer` is the most records that it holds. After `timeout`
    seconds without a call from the application, it deregisters by itself.
    """

    def __init__(
        self,
        api_root: str,
        *,
        gpsi: str | None = None,
        clock: Callable[[], datetime] | None = None,
        seed: int | None = None,
        headers: Mapping[str, str] | None = None,
        tls: Callable[[], ssl.SSLContext] = ssl.create_default_context,
        buffer: int = 10_000,
        timeout: float = 86_400,
    ) -> None:
        if not is_http_uri(api_root):
            raise ValueError(f"api_root must be an absolute http or https URI, not {api_root!r}")
        if gpsi is not None and not _GPSI.fullmatch(gpsi):
            raise ValueError(f"gpsi must be msisdn-DIGITS or extid-NAME@DOMAIN, not {gpsi!r}")
        if buffer < 1 or not timeout > 0:
            raise ValueError("buffer and timeout must be above 0")
        self._gpsi = gpsi
        self._clock = clock
        self._random = random.Random(seed)
        self._capacity = buffer
        self._timeout = timeout * SECOND
        self._session = Session(api_root, {} if headers is None else headers, tls)
        self._lock = asyncio.Lock()
        self._timer: asyncio.Task[None] | None = None
        self._state = State.IDLE
        self._identifier = uuid.uuid4()
        self._application = ""
        self._domains: list[str] = []
        self._listener = Listener()
        self._consent = False
        self._collector = Collector(self._random)
        self._configuration: Object = {}
        self._full = False
        self._last_call = self._renew_at = self._retry_at = 0

    @property
    def state(self) -> State:
        """The state that the client is in."""
        return self._state

    async def register_ue_application(
        self,
        external_application_id: str,
        asp_id: str,
        listener: Listener | None = None,
        *,
        consent: bool = False,
        domains: Iterable[str] = tuple(RECORDS),
    ) -> Object:
        """Create a session, and give its configuration. `asp_id` is in no message to the DCAF."""
        domains = [_checked_domain(domain) for domain in domains]
        async with self._lock:
            if self._state is not State.IDLE:
                raise DataCollectionError("an application is registered already")
            self._application, self._domains = external_application_id, domains
            self._listener, self._consent = listener or Listener(), consent
            self._collector, self._configuration = Collector(self._random), {}
            self._last_call, self._retry_at, self._full = self._now(), 0, False
            await self._create_session()
            self._state = State.REGISTERED
            if self._clock is None and self._timer is None:
                self._timer = asyncio.create_task(self._poll_forever(), name="nfsim-ue")
            return copy.deepcopy(self._configuration)

    async def deregister_ue_application(self) -> None:
        """Report what is left, and destroy the session. If reporting fails, it stays registered."""
        async with self._call():
            await self._flush()
            await self._stop()

    async def set_user_consent(self, consent: bool) -> None:
        """Replace the session with one that has the GPSI, or with one that has not."""
        async with self._call():
            before, changes = self._identity, consent != self._consent
            if changes and consent and self._gpsi:
                await self._flush()  # what was collected without consent goes without the GPSI
            self._consent = consent
            if self._identity != before:
                await self._replace_session()

    def get_data_collection_and_reporting_configuration(self) -> Object:
        """`samplingRules`, `reportingConditions` and `reportingRules`, each a map by domain."""
        self._note_call()
        if self._state is State.REGISTERED:
            self._state = State.READY
        return copy.deepcopy(self._configuration)

    async def report_ue_data(self, domain: str, record: Mapping[str, Any]) -> bool:
        """Hand over a record of annex A. False if the rules or a full buffer leave it out.

        Its `timestamp` defaults to now. Raises ValueError for a record that a DCAF must refuse.
        """
        checked = _checked_record(domain, {"timestamp": format_time(self._now()), **record})
        async with self._call():
            await self._do_due_work()
            self._note_call()  # raises if that work has ended the registration
            self._state = State.ACTIVE
            was_full, self._full = self._full, len(self._collector) >= self._capacity
            if self._full and not was_full:
                self._call_listener(self._listener.data_collection_client_busy)
            taken = self._collector.log(domain, checked, room=not self._full)
            await self._do_due_work()
            return taken

    async def reset_client_reporting_identifier(self) -> None:
        """Report what is left under the old identifier, and replace the session."""
        async with self._call():
            await self._flush()
            self._identifier = uuid.uuid4()
            await self._replace_session()

    async def ue_application_busy(self, busy: bool = True) -> None:
        """The application cannot report for now or, with False, can again."""
        async with self._call():
            self._state = State.BUSY if busy else State.ACTIVE

    async def impending_ue_application_failure(self) -> None:
        """Report what can be reported, and deregister whatever the DCAF answers."""
        async with self._call():
            await self._flush_and_stop()

    async def poll(self) -> None:
        """Do what is due by now: interval reports, retries, renewal and the timeout."""
        async with self._lock:
            if self._state is State.IDLE:
                return
            if self._now() - self._last_call >= self._timeout:
                await self._flush_and_stop()
            else:
                await self._do_due_work()

    async def close(self) -> None:
        """Deregister if need be, and release the connection."""
        async with self._lock:
            if timer := self._timer:
                self._timer = None
                timer.cancel()
                await asyncio.wait([timer])
            if self._state is not State.IDLE:
                await self._flush_and_stop()
            await self._session.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _now(self) -> int:
        return wall_time() if self._clock is None else from_datetime(self._clock())

    @property
    def _identity(self) -> str:
        return self._gpsi if self._consent and self._gpsi else f"clientid-{self._identifier}"

    def _note_call(self) -> None:
        if self._state is State.IDLE:
            raise DataCollectionError("no application is registered")
        self._last_call = self._now()

    @contextlib.asynccontextmanager
    async def _call(self) -> AsyncIterator[None]:
        async with self._lock:
            self._note_call()
            yield

    def _call_listener(self, callback: Callable[[], None]) -> None:
        try:
            callback()
        except Exception:
            log.exception("the UE application's callback failed")

    async def _poll_forever(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            await self.poll()

    def _apply_session(self, session: Object) -> None:
        now = self._now()
        left = parse_time(session["validUntil"]) - now if "validUntil" in session else 0
        self._renew_at = now + (round(left * _RENEW_AFTER) if left > 0 else _REFRESH)
        before, self._configuration = self._configuration, {m: session.get(m, {}) for m in MAPS}
        self._collector.configure(self._configuration, now)
        if before == self._configuration:
            return
        for warning in unfollowed(self._configuration):
            log.warning("%s", warning)
        if before:
            self._call_listener(self._listener.data_collection_and_reporting_configuration_changed)

    async def _create_session(self) -> None:
        try:
            session = await self._session.create(self._application, self._domains, self._identity)
        except DataCollectionError as error:
            if self._state is not State.IDLE and not is_transient(error):
                self._call_listener(self._listener.impending_data_collection_client_failure)
                self._state = State.IDLE
            raise
        self._apply_session(session)

    async def _replace_session(self) -> None:
        """Destroy the session and create another. If creating fails, it is retried later."""
        with _logging_errors():
            await self._session.destroy()
        self._retry_at = 0
        await self._do_due_work()

    async def _do_due_work(self) -> None:
        self._collector.tick(self._now())
        if self._now() < self._retry_at:
            return
        try:
            if self._session.url and self._now() >= self._renew_at:
                await self._renew_session()
            await self._send()
        except DataCollectionError as error:
            log.warning("%s", error)
            self._retry_at = self._now() + _RETRY

    async def _renew_session(self) -> None:
        try:
            self._apply_session(await self._session.retrieve())
        except DataCollectionError as error:
            if is_transient(error):
                raise
            await self._create_session()

    async def _send(self) -> None:
        if self._session.url is None:
            await self._create_session()
        for name, domain in self._collector.domains.items():
            size, recreated = _RECORDS_PER_REPORT, False
            while batch := domain.outgoing[:size]:
                report = {"externalApplicationId": self._application, RECORDS[name]: batch}
                try:
                    session = await self._session.report(report)
                except DataCollectionError as error:
                    if is_transient(error) or (error.status == 404 and recreated):
                        raise
                    if error.status == 404:
                        recreated = True
                        await self._create_session()
                    elif _may_take_part(name, error) and len(batch) > 1:
                        size = len(batch) // 2
                    else:
                        log.warning("%d records are dropped: %s", len(batch), error)
                        del domain.outgoing[: len(batch)]
                        await self._renew_session()  # the domain may have been switched off
                else:
                    del domain.outgoing[: len(batch)]
                    if session:
                        self._apply_session(session)

    async def _flush(self) -> None:
        self._collector.release_all()
        if len(self._collector):
            await self._send()

    async def _stop(self) -> None:
        self._state = State.IDLE
        with _logging_errors():
            await self._session.destroy()

    async def _flush_and_stop(self) -> None:
        with _logging_errors():
            await self._flush()
        await self._stop()


@contextlib.contextmanager
def _logging_errors() -> Iterator[None]:
    try:
        yield
    except DataCollectionError as error:
        log.warning("%s", error)


def _may_take_part(domain: str, error: DataCollectionError) -> bool:
    """Whether the DCAF may accept some of the records of a report that it has refused."""
    # Only the DCAF knows which types of application-specific record it takes.
    return error.status == 413 or (domain == "APPLICATION_SPECIFIC" and error.status in (400, 403))


def _checked_domain(domain: str) -> str:
    if domain not in RECORDS:
        raise ValueError(f"the domain must be one of {', '.join(RECORDS)}, not {domain!r}")
    return domain


def _checked_record(domain: str, record: Object) -> Object:
    """Validate and copy a record. One bad record would make the DCAF refuse a whole report."""
    name = RECORDS[_checked_domain(domain)]
    try:
        copied: Object = json.loads(
            json.dumps(record, allow_nan=False, ensure_ascii=False).encode()
        )
        (typed,) = getattr(view({"externalApplicationId": "", name: [copied]}, DataReport), name)
    except (TypeError, ValueError, msgspec.ValidationError) as error:
        raise ValueError(f"not a record of {domain}: {error}") from None
    for part in getattr(typed, "serviceExperienceInfos", [typed]):
        window = getattr(part, "timeInterval", None)
        if window and window.stopTime < window.startTime:
            raise ValueError(f"not a record of {domain}: its timeInterval stops before it starts")
    return copied
