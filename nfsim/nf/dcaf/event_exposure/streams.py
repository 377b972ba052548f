"""The provisioned streams, read once for any number of subscriptions and filters."""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.tables import Configuration, configurations_for_event
from nfsim.plugin import Reader


class Streams:
    """Keeps what it has read, so it must not outlive a change of the provisioning."""

    def __init__(self, db: Reader) -> None:
        self._db = db
        self._by_event: dict[str, _StreamsOfEvent] = {}
        self._chosen: dict[tuple[str, str, str | None], tuple[Configuration, Object] | None] = {}

    def profile(
        self, configurations: list[Configuration], consumer_type: str, profile_id: str | None
    ) -> tuple[Configuration, Object] | None:
        """The profile that a consumer gets among the configurations of one stream."""
        key = configurations[0].stream, consumer_type, profile_id
        if key not in self._chosen:
            self._chosen[key] = _choose_profile(configurations, consumer_type, profile_id)
        return self._chosen[key]

    def selected_by(
        self, event: str, event_filter: Object
    ) -> list[tuple[str, list[Configuration]]]:
        """For each stream that a filter selects: the application's id, and its configurations.

        The id is the one that the filter names. The internal id wins.
        """
        if event not in self._by_event:
            self._by_event[event] = _StreamsOfEvent(configurations_for_event(self._db, event))
        streams = self._by_event[event]
        wanted = set(event_filter.get("appIds", streams.numbers))
        numbers = {number for app_id in wanted for number in streams.numbers.get(app_id, ())}
        return [
            (next(app_id for app_id in streams.app_ids[n] if app_id in wanted), streams.all[n])
            for n in sorted(numbers)
        ]


class _StreamsOfEvent:
    def __init__(self, configurations: list[Configuration]) -> None:
        by_stream: dict[str, list[Configuration]] = {}
        for configuration in configurations:
            by_stream.setdefault(configuration.stream, []).append(configuration)
        self.all = list(by_stream.values())
        self.app_ids = [_app_ids(of_stream) for of_stream in self.all]
        self.numbers: dict[str, list[int]] = {}
        """For each id of an application, the indexes of its streams."""
        for number, app_ids in enumerate(self.app_ids):
            for app_id in app_ids:
                self.numbers.setdefault(app_id, []).append(number)


def _app_ids(configurations: list[Configuration]) -> list[str]:
    ids = (
        configuration.session[name]
        for name in ("internalApplicationId", "externalApplicationId")
        for configuration in configurations
        if name in configuration.session
    )
    return list(dict.fromkeys(ids))


def _choose_profile(
    configurations: list[Configuration], consumer_type: str, profile_id: str | None
) -> tuple[Configuration, Object] | None:
    """The first profile for this type of consumer, else the first for all types.

    `profile_id` narrows that choice. It gives no access to a profile for other consumer types.
    """
    candidates = [
        (configuration, profile)
        for configuration in configurations
        for profile in configuration.document["dataAccessProfiles"]
        if profile_id in (None, profile["dataAccessProfileId"])
        and consumer_type in (profile["targetEventConsumerTypes"] or [consumer_type])
    ]
    return min(candidates, key=lambda c: not c[1]["targetEventConsumerTypes"], default=None)
