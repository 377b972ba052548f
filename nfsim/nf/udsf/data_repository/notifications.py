"""Notifying changes of records (TS 29.598 6.1.5.3).

A bulk deletion stores only what it owes to whom. Its notifications are then built in bounded steps.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from nfsim.exposure import Subscription, Subscriptions
from nfsim.nf.udsf.data_repository import monitoring
from nfsim.nf.udsf.data_repository.content import Record
from nfsim.nf.udsf.data_repository.protocol import DELETED, record_uri
from nfsim.nf.udsf.data_repository.tables import owed, records
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Part, Problem, Reader, Transaction, build_multipart, dump_json

_RECORDS_PER_LOOKUP = 100
_OWED_PER_STEP = 250
_BYTES_PER_STEP = 4_000_000


class Notifications:
    def __init__(self, ctx: Ctx, subscriptions: Subscriptions[Any, Any]) -> None:
        self._ctx = ctx
        self._subscriptions = subscriptions

    def notify(self, tx: Transaction, key: Key, operation: str, load: Callable[[], Record]) -> None:
        """Notify a change of a record. It is loaded only if there are subscribers."""
        topics = monitoring.topics_of_change(key, operation)
        if subscribers := self._subscriptions.with_topic(tx, *topics):
            self.send_owed(tx, owed.having(tx, "key", str(key)))  # an earlier deletion comes first
            self._send(tx, key, operation, load(), subscribers)

    def owe(self, tx: Transaction, storage: str, names: list[str]) -> None:
        """Note the notifications for records that have just been deleted. Refuses too many."""
        limit = self._ctx.settings.max_deletion_notifications
        due = list(itertools.islice(self._of_deletion(tx, storage, names), limit + 1))
        if len(due) > limit:
            reason = f"causes over {limit} notifications (udsf.max_deletion_notifications)"
            raise Problem.incorrect("query filter", reason)
        owed.add(tx, due)

    def _of_deletion(self, db: Reader, storage: str, names: list[str]) -> Iterator[tuple[Key, str]]:
        """Each record, with the id of each subscription to its deletion."""
        ids_with_topic = self._subscriptions.ids_with_topic
        if not ids_with_topic(db, storage):
            return
        all_records, _ = monitoring.topics_of_change(Key(storage, ""), DELETED)
        of_all = ids_with_topic(db, all_records)
        for start in range(0, len(names), _RECORDS_PER_LOOKUP):
            listed = names[start : start + _RECORDS_PER_LOOKUP]
            is_monitored = ids_with_topic(db, *(all_records + name for name in listed))
            for name in listed if of_all or is_monitored else ():
                of_one = ids_with_topic(db, all_records + name) if is_monitored else []
                yield from ((Key(storage, name), each) for each in of_all + of_one)

    def send_some_owed(self, tx: Transaction) -> bool:
        """One bounded step. Returns whether more may be left."""
        rows, room = owed.oldest(tx, _OWED_PER_STEP), _BYTES_PER_STEP
        for _, of_record in itertools.groupby(rows, lambda row: row.record):
            if (room := room - self.send_owed(tx, list(of_record))) < 0:
                return True
        return len(rows) == _OWED_PER_STEP

    def send_owed(self, tx: Transaction, rows: list[owed.Owed]) -> int:
        """Put these into the outbox, and return the size of their records."""
        size = 0
        for (row_id, text), group in itertools.groupby(rows, lambda row: (row.record, row.key)):
            key, of_record = Key.parse(text), list(group)
            owed.remove(tx, of_record)
            record = records.load_deleted(tx, row_id)  # nothing is purged while anything is owed
            subscribers = [self._subscriptions.require(tx, row.subscription) for row in of_record]
            self._send(tx, key, DELETED, record, subscribers)
            size += record.size()
        return size

    def _send(
        self,
        tx: Transaction,
        key: Key,
        operation: str,
        record: Record,
        subscribers: list[Subscription[Any, Any]],
    ) -> None:
        change = {
            "recordRef": record_uri(self._ctx.address.api_root, key),
            "operationType": operation,
        }
        names = (Key.of_path(each.id).name for each in subscribers)
        descriptions = [dump_json(change | {"subscriptionId": name}) for name in names]
        # The body is built once, around all descriptions, so that its boundary occurs in none.
        first = Part(
            record.unused_id("recordnotification"), "application/json", b"".join(descriptions)
        )
        content_type, body = build_multipart([first, *record.parts()])
        start, _, ending = body.partition(first.body)
        headers = {"content-type": content_type}
        for subscriber, description in zip(subscribers, descriptions, strict=True):
            self._subscriptions.send(
                tx, subscriber, start + description, headers=headers, ending=ending
            )
