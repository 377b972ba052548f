"""Which changes of which records a subscription asks for (TS 29.598 6.1.6.2.13)."""

import contextlib
import functools
from urllib.parse import unquote, urlsplit

from msgspec import UNSET

from nfsim.datatypes.udsf import NotificationSubscription
from nfsim.nf.udsf.data_repository.protocol import CREATED, OPERATIONS
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.expressions import AllOf, IdIn, Unexpired
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, path_of

_ALL_RECORDS = ""  # in a topic, in place of a record's id


def monitored_uris(subscription: NotificationSubscription) -> list[str]:
    sub_filter = subscription.subFilter
    return (sub_filter.monitoredResourceUris or []) if sub_filter else []


def unknown_records(db: Reader, storage: str, uris: list[str], now: int) -> list[str]:
    """Those of the URIs that name no existing record of this storage."""
    names = _record_ids(storage, uris)
    listed = IdIn([name for name in names.values() if name])
    existing = set(RECORDS.names(db, storage, AllOf([listed, Unexpired(now)])))
    return [uri for uri, name in names.items() if name not in existing]


def topics_of_subscription(storage: str, subscription: NotificationSubscription) -> list[str]:
    """One topic for each operation on each monitored record, or on all records."""
    operations: set[str] = set(OPERATIONS)
    if subscription.subFilter and subscription.subFilter.operations is not UNSET:
        operations &= set(subscription.subFilter.operations)
    names = set(filter(None, _record_ids(storage, monitored_uris(subscription)).values()))
    if names:
        operations.discard(CREATED)
    return [
        f"{storage} {operation} {name}"
        for operation in operations
        for name in names or [_ALL_RECORDS]
    ]


def topics_of_change(record: Key, operation: str) -> tuple[str, str]:
    """A subscription is notified of this change if it has either topic."""
    all_records = f"{record.storage} {operation} "
    return all_records, all_records + record.name


def _record_ids(storage: str, uris: list[str]) -> dict[str, str | None]:
    """By URI, the id of the record of this storage that it names. Its apiRoot is ignored."""
    is_of_storage = functools.cache(functools.partial(_names_records_of, storage))
    ids: dict[str, str | None] = dict.fromkeys(uris)
    for uri in uris:
        collection, _, name = uri.partition("#")[0].partition("?")[0].rpartition("/")
        if is_of_storage(collection):
            with contextlib.suppress(ValueError):
                ids[uri] = unquote(name, errors="strict")
    return ids


def _names_records_of(storage: str, uri: str) -> bool:
    try:
        segments = [unquote(s, errors="strict") for s in urlsplit(uri).path.split("/")[-3:]]
    except ValueError:
        return False
    return len(segments) == 3 and segments[2] == "records" and path_of(*segments[:2]) == storage
