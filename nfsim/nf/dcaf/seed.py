"""The provisioning sessions in `dcaf.seed`, created as the API would."""

import contextlib
from collections.abc import Iterator

import msgspec

from nfsim.nf.dcaf import provisioning
from nfsim.nf.dcaf.settings import Ctx
from nfsim.plugin import NfsimError, Problem, Transaction


def load(tx: Transaction, ctx: Ctx) -> None:
    for index, seeded in enumerate(ctx.settings.seed):
        session = msgspec.to_builtins(seeded)
        configurations = session.pop("configurations")
        session_id = session.get("provisioningSessionId") or ctx.new_id()
        with _naming(f"dcaf.seed[{index}]"):
            provisioning.create_session(tx, session_id, session)
        for number, configuration in enumerate(configurations):
            name = configuration.get("dataReportingConfigurationId") or ctx.new_id()
            with _naming(f"dcaf.seed[{index}].configurations[{number}]"):
                provisioning.create_configuration(tx, ctx, session_id, name, configuration)


@contextlib.contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise NfsimError(f"{key}: {problem.detail}") from problem
