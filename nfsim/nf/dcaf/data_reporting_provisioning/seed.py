"""Creates the provisioning sessions in `dcaf.seed`, with the same checks as the API."""

import contextlib
from collections.abc import Iterator

import msgspec

from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import Provisioning, Sent
from nfsim.plugin import NfsimError, Problem, Transaction, Validator


def load(tx: Transaction, provisioning: Provisioning) -> None:
    ctx = provisioning.ctx
    for index, seeded in enumerate(ctx.settings.seed):
        session = msgspec.to_builtins(seeded)
        configurations = session.pop("configurations")
        session_id = session.get("provisioningSessionId") or ctx.new_id()
        with _errors_name_key(f"dcaf.seed[{index}]"):
            provisioning.create_session(tx, session_id, session)
        for number, configuration in enumerate(configurations):
            name = configuration.get("dataReportingConfigurationId") or ctx.new_id()
            key = f"dcaf.seed[{index}].configurations[{number}]"
            sent = Sent(configuration, Validator(lenient=False, max_depth=0, now=ctx.now))
            with _errors_name_key(key):
                provisioning.create_configuration(tx, session_id, name, sent)
            for found in sent.validator.ignored:
                ctx.log.warning("%s: %s %s", key, found.pointer, found.reason)


@contextlib.contextmanager
def _errors_name_key(key: str) -> Iterator[None]:
    """Turn the API's refusal into a start-up error that names the setting."""
    try:
        yield
    except Problem as problem:
        raise NfsimError(f"{key}: {problem.detail}") from problem
