"""The operations of Ndcaf_DataReportingProvisioning."""

from nfsim.datatypes.dcaf_provisioning import (
    DataReportingConfiguration,
    DataReportingConfigurationPatch,
    DataReportingProvisioningSession,
)
from nfsim.nf.dcaf.configurations import with_defaults
from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import (
    Provisioning,
    Sent,
    find_configuration,
    find_session,
)
from nfsim.plugin import Call, Response, json_response


async def create_session(
    service: Provisioning, call: Call[DataReportingProvisioningSession]
) -> Response:
    session_id = service.ctx.new_id()
    session = await service.ctx.store.write(service.create_session, session_id, call.document)
    return json_response(201, session, {"location": call.url("sessions", session_id)})


async def retrieve_session(service: Provisioning, call: Call[None]) -> Response:
    return json_response(200, find_session(service.ctx.store.read, call.path["sessionId"]))


async def destroy_session(service: Provisioning, call: Call[None]) -> Response:
    await service.write_change(service.destroy_session, call.path["sessionId"])
    await service.finish_purge()
    return Response(204)


async def create_configuration(
    service: Provisioning, call: Call[DataReportingConfiguration]
) -> Response:
    session_id = call.path["sessionId"]
    configuration_id = call.path.get("configurationId") or service.ctx.new_id()
    configuration = await service.write_change(
        service.create_configuration, session_id, configuration_id, _sent(call)
    )
    location = call.url("sessions", session_id, "configurations", configuration_id)
    return json_response(201, configuration, {"location": location})


async def retrieve_configuration(service: Provisioning, call: Call[None]) -> Response:
    found = find_configuration(service.ctx.store.read, *_ids(call))
    return json_response(200, with_defaults(found.document, service.ctx.settings))


async def update_configuration(
    service: Provisioning, call: Call[DataReportingConfiguration]
) -> Response:
    write = service.write_change
    updated = await write(service.update_configuration, *_ids(call), _sent(call), merge=False)
    return json_response(200, updated)


async def modify_configuration(
    service: Provisioning, call: Call[DataReportingConfigurationPatch]
) -> Response:
    write = service.write_change
    updated = await write(service.update_configuration, *_ids(call), _sent(call), merge=True)
    return json_response(200, updated)


async def destroy_configuration(service: Provisioning, call: Call[None]) -> Response:
    await service.write_change(service.destroy_configuration, *_ids(call))
    await service.finish_purge()
    return Response(204)


def _ids(call: Call[object]) -> tuple[str, str]:
    return call.path["sessionId"], call.path["configurationId"]


def _sent(call: Call[object]) -> Sent:
    return Sent(call.document, call.validator)
