"""The `udsf` section of the configuration."""

from typing import Annotated, Any

from msgspec import UNSET, Meta, field

from nfsim.plugin import Context, Count, NfSettings, Seconds, Settings


class SeedBlock(Settings, frozen=True):
    """The content is exactly one of `text`, `json` and `base64`."""

    content_type: str | None = None
    text: str | None = None
    json: Any = UNSET
    base64: str | None = None


class SeedMeta(Settings, frozen=True, omit_defaults=True):
    """A RecordMeta. Its types are declared so that a bare tag value such as 001 stays text."""

    tags: dict[str, list[str]] | None = None
    ttl: str | None = None
    callbackReference: str | None = None


class SeedRecord(Settings, frozen=True):
    realm: str
    storage: str
    id: str
    meta: SeedMeta = SeedMeta()
    ttl_seconds: Seconds | None = None  # counted from seeding, in place of meta.ttl
    blocks: dict[str, SeedBlock] = field(default_factory=dict)


class SeedTimerBody(Settings, frozen=True, omit_defaults=True):
    """A Timer."""

    expires: str | None = None
    metaTags: dict[str, list[str]] | None = None
    callbackReference: str | None = None
    deleteAfter: int | None = None
    periodicRepetition: int | None = None
    repetitionCount: int | None = None


class SeedTimer(Settings, frozen=True):
    realm: str
    storage: str
    id: str
    timer: SeedTimerBody = SeedTimerBody()
    expires_seconds: Seconds | None = None  # counted from seeding, in place of timer.expires


class UdsfSeed(Settings, frozen=True):
    records: list[SeedRecord] = field(default_factory=list)
    timers: list[SeedTimer] = field(default_factory=list)


class UdsfSettings(NfSettings, frozen=True):
    realms: dict[str, list[str]] = field(default_factory=dict)  # each with its storages
    group_id: str | None = None
    cache_seconds: Annotated[int, Meta(ge=0, le=2**31 - 1)] = 0
    max_ttl_seconds: Seconds | None = None
    max_subscription_seconds: Seconds | None = None
    max_tag_values: Count = 10_000  # of one record or timer; each is a row in the index
    max_monitored: Count = 10_000  # URIs of one subscription; each is two rows in the index
    max_subscribers: Count = 2_500  # to one record, and to all of a storage; a write notifies each
    max_index_bytes: Count = 2_000_000  # that the rows of those values or URIs take
    max_deleted: Count = 100_000  # by one bulk deletion, which is one write
    max_deletion_notifications: Count = 20_000  # that one bulk deletion causes
    answer_bytes: Count = 32_000_000  # of a list of ids, references, counts or subscriptions
    seed: UdsfSeed = field(default_factory=UdsfSeed)


Ctx = Context[UdsfSettings]
