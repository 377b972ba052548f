"""The `udsf` section of the configuration."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, field

from nfsim.plugin import Context, Count, NfSettings, Seconds, Settings


class SeedBlock(Settings, frozen=True):
    """The content is exactly one of `text`, `json` and `base64`."""

    content_type: str | None = None
    """The block's media type."""
    text: str | None = None
    """The content as text."""
    json: Any = UNSET
    """The content as a JSON document."""
    base64: str | None = None
    """The content as bytes, in base64."""


class SeedMeta(Settings, frozen=True, omit_defaults=True):
    """A RecordMeta. Its types are declared so that a bare tag value such as 001 stays text."""

    tags: dict[str, list[str]] | None = None
    """By tag, its values."""
    ttl: str | None = None
    """When the record expires, in RFC 3339."""
    callbackReference: str | None = None
    """The URI to notify when it expires."""


class SeedRecord(Settings, frozen=True):
    realm: str
    """The record's realm."""
    storage: str
    """Its storage."""
    id: str
    """Its id."""
    meta: SeedMeta = SeedMeta()
    """Its RecordMeta."""
    ttl_seconds: Seconds | None = None
    """Its life from the time of seeding, in place of `meta.ttl`."""
    blocks: dict[str, SeedBlock] = field(default_factory=dict)
    """Its blocks by id. Each has exactly one of `text`, `json` and `base64`."""


class SeedTimerBody(Settings, frozen=True, omit_defaults=True):
    """A Timer."""

    expires: str | None = None
    """When the timer expires, in RFC 3339."""
    metaTags: dict[str, list[str]] | None = None
    """By tag, its values."""
    callbackReference: str | None = None
    """The URI to notify when it expires."""
    deleteAfter: int | None = None
    """The seconds for which it is kept after its expiry."""
    periodicRepetition: int | None = None
    """The seconds after which it expires again."""
    repetitionCount: int | None = None
    """How often it is repeated."""


class SeedTimer(Settings, frozen=True):
    realm: str
    """The timer's realm."""
    storage: str
    """Its storage."""
    id: str
    """Its id."""
    timer: SeedTimerBody = SeedTimerBody()
    """The Timer, as the API takes it."""
    expires_seconds: Seconds | None = None
    """The seconds from seeding to its expiry, in place of `timer.expires`."""


class UdsfSeed(Settings, frozen=True):
    records: list[SeedRecord] = field(default_factory=list)
    """The records."""
    timers: list[SeedTimer] = field(default_factory=list)
    """The timers."""


class UdsfSettings(NfSettings, frozen=True):
    realms: dict[str, list[str]] = field(default_factory=dict)
    """Each realm with its storages, such as `{lab: [amf, smf]}`.

    By default any name works, and an empty list admits any storage. Others get `REALM_NOT_FOUND` or
    `STORAGE_NOT_FOUND`. The NRF profile has them as `storageIdRanges`.
    """
    group_id: str | None = None
    """The `groupId` in the NRF profile."""
    cache_seconds: Annotated[int, Meta(ge=0, le=2**31 - 1)] = 0
    """The `max-age` in `Cache-Control`."""
    max_ttl_seconds: Seconds | None = None
    """The longest life that a `ttl` may give a record. By default there is no limit."""
    max_subscription_seconds: Seconds | None = None
    """A subscription with a later `expiry`, or with none, gets this one."""
    max_tag_values: Count = 10_000
    """The most tag values of one record or timer, and the most tags of a meta schema.

    Each is a row in the index.
    """
    max_monitored: Count = 10_000
    """The most `monitoredResourceUris` of one subscription. Each is two rows in the index."""
    max_subscribers: Count = 2_500
    """The most subscriptions to one operation on one record, and again on a whole storage.

    A write notifies each.
    """
    max_index_bytes: Count = 2_000_000
    """The most bytes of one subscription's URIs, or of the tags of one record or timer.

    Each value counts with its tag's name, its realm and its storage.
    """
    max_deleted: Count = 100_000
    """The most records or timers that one bulk deletion may select, since it is one write."""
    max_deletion_notifications: Count = 20_000
    """The most notifications that one bulk deletion may cause."""
    answer_bytes: Count = 32_000_000
    """The most bytes of an answer that lists references, ids, counts or subscriptions."""
    seed: UdsfSeed = field(default_factory=UdsfSeed)
    """What is stored at the first start, and after each reset."""


Ctx = Context[UdsfSettings]
