"""The operations of Ndcaf_DataReporting."""

from nfsim.datatypes.dcaf_reporting import RECORDS, DataReport, DataReportingSession
from nfsim.nf.dcaf.data_reporting.reporting import Report, Reporting
from nfsim.nf.dcaf.identity import CORRELATION_INFO, Ue, parse_correlation_info
from nfsim.plugin import Call, Response, json_response

CLIENT_TYPES = {
    "": "DIRECT",
    "/direct": "DIRECT",
    "/indirect": "INDIRECT",
    "/application-server": "APPLICATION_SERVER",
}
"""The type of a data collection client, by the apiRoot prefix that it calls."""

_LARGE_REPORT_BYTES = 10_000  # a larger one is read off the writer


async def create_session(service: Reporting, call: Call[DataReportingSession]) -> Response:
    session_id, client_type = service.ctx.new_id(), CLIENT_TYPES[call.prefix]
    for index, domain in enumerate(call.body.supportedDomains):
        if domain not in RECORDS:
            call.validator.ignore(f"/supportedDomains/{index}", "is no domain that nfsim collects")
    session = await service.ctx.store.write(
        service.create_session, session_id, client_type, _named_ue(call), call.document
    )
    return json_response(201, session, {"location": call.url("sessions", session_id)})


async def retrieve_session(service: Reporting, call: Call[None]) -> Response:
    session = await service.ctx.store.write(service.retrieve_session, call.path["sessionId"])
    return json_response(200, session)


async def destroy_session(service: Reporting, call: Call[None]) -> Response:
    await service.ctx.store.write(service.destroy_session, call.path["sessionId"])
    return Response(204)


async def report(service: Reporting, call: Call[DataReport]) -> Response:
    session_id = call.path["sessionId"]
    received = Report(call.body, call.document, _named_ue(call), call.validator)
    records = None
    if len(call.request.body) > _LARGE_REPORT_BYTES:
        records = await service.ctx.store.scan(service.read_report, session_id, received)
    await service.admit_report()
    session = await service.ctx.store.write(service.accept_report, session_id, received, records)
    if session is None:
        return Response(204)
    return json_response(200, session, {"location": call.url("sessions", session_id)})


def _named_ue(call: Call[object]) -> Ue | None:
    header = call.headers.get(CORRELATION_INFO)
    return None if header is None else parse_correlation_info(header)
