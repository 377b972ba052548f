"""Finding the models, analytics and kinds that the settings name."""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

from nfsim.analytics import Analytic, Kind
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.models.chosen import OwnModels
from nfsim.nf.nwdaf.models.finding import Interface, find_declaration, find_model
from nfsim.nf.nwdaf.models.interfaces import DETECTOR, FORECASTER, MOBILITY_MODEL
from nfsim.nf.nwdaf.models.runner import OwnModel
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import NfsimError

T = TypeVar("T", Analytic, Kind)


@contextlib.contextmanager
def in_setting(key: str) -> Iterator[None]:
    """Turn a mistake into an NfsimError that names the setting."""
    try:
        yield
    except (NfsimError, ValueError) as error:
        raise NfsimError(f"setting nwdaf.{key}: {error}") from error


def declarations(settings: NwdafSettings, key: str, kind: type[T]) -> list[T]:
    """The analytics or the kinds that a setting lists."""
    with in_setting(key):
        return [find_declaration(each, kind, f"nfsim.{key}") for each in getattr(settings, key)]


def own_models(settings: NwdafSettings, catalogue: Catalogue) -> OwnModels:
    def find(key: str, wanted: Any, interface: Interface) -> OwnModel | None:
        with in_setting(key):
            return find_model(wanted, interface, settings.model_timeout)

    def analytics(name: str) -> dict[str, OwnModel]:
        own = (each for each in catalogue.analytics if each.event not in catalogue.built_in)
        return {a.event: OwnModel(f"{name} {a.event}", a, settings.model_timeout) for a in own}

    detectors = {
        exception: find(f"detectors.{exception}", wanted, DETECTOR)
        for exception, wanted in settings.detectors.items()
    }
    return OwnModels(
        find("forecaster", settings.forecaster, FORECASTER),
        find("mobility_model", settings.mobility_model, MOBILITY_MODEL),
        {exception: model for exception, model in detectors.items() if model},
        analytics("the analytic"),
        analytics("the check of the analytic"),
        {n: find(f"use_cases.{n}", each, FORECASTER) for n, each in settings.use_cases.items()},
    )
