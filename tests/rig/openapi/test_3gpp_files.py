"""Every API in a folder of 3GPP's files."""

import functools
import re
from pathlib import Path

import pytest

from nfsim.rig.openapi.folder import Folder
from tests.support import OPENAPI_DIR
from tests.support.openapi import IndependentCheck, generator

pytestmark = pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files in NFSIM_OPENAPI_DIR")

WITHOUT_A_VALUE = {
    ("ngmlc-loc", "RequestLocation"),  # allOf an object and a list
    ("nchf-convergedcharging", "chargingNotification"),  # oneOf two objects that require nothing
}
"""The operations with a schema that no value fits, unless it is read as it was meant."""


@functools.cache
def folder():
    return Folder(Path(OPENAPI_DIR))


def messages(operation):
    """Each schema of a request and its responses, and whether it belongs to the request."""
    yield from ((each.schema, True) for each in operation.parameters)
    yield from ((each.schema, True) for each in operation.body.values())
    for answer in operation.responses.values():
        yield from ((each.schema, False) for each in answer.content.values())
        yield from ((each.schema, False) for each in answer.headers.values())


def test_each_file_with_a_server_is_an_api():
    texts = [path.read_text() for path in Path(OPENAPI_DIR).glob("*.yaml")]
    named = {name for text in texts for name in re.findall(r"url: .\{apiRoot\}/([^/]+)/v", text)}
    assert named | {"oauth2"} <= set(folder().names)


def test_every_message_gets_a_value_that_an_independent_check_accepts():
    check, seen, wrong = IndependentCheck(OPENAPI_DIR), set(), {}
    for api in map(folder().api, folder().names):
        for operation in (*api.operations, *(each.operation for each in api.callbacks)):
            for schema, request in messages(operation):
                if schema is None or (repr(schema), request) in seen:
                    continue
                seen.add((repr(schema), request))
                value = generator(api).value(schema, request=request)
                assert api.schemas.violations(value, schema, request=request) == [], operation.id
                if errors := check.errors(value, schema, request=request):
                    wrong[api.name, operation.id] = errors
    assert wrong.keys() <= WITHOUT_A_VALUE, wrong
    assert len(seen) > 500


def test_every_callback_whose_subscription_has_a_uri_finds_it():
    lost = set()
    for api in map(folder().api, folder().names):
        for callback in api.callbacks:
            name = re.findall(r"\w+", callback.expression.partition("}")[0])[-1].lower()
            for pointer in (p for p in callback.declared if p.lower().endswith(f"/{name}")):
                document = "http://127.0.0.1/x"
                for step in reversed(pointer.split("/")[1:]):
                    document = {step: document}
                if callback.uri_in(document):
                    break
            else:
                lost.add(callback.name)
    # These name an attribute that their request's schema does not have.
    misnamed = {"reauthNotification", "eeNotification", "Notification", "amEventNotification"}
    assert lost <= misnamed | {"recordExpired"}


def test_the_subscriber_data_of_the_udm():
    api = folder().api("nudm-sdm")
    assert (api.root, api.title, api.nf_type) == ("/nudm-sdm/v2", "Nudm_SDM", "UDM")
    operation = api.operation("GetAmData")
    assert (operation.method, operation.path) == ("GET", "/{supi}/am-data")
    assert "nudm-sdm:am-data:read" in operation.scopes
    answer = generator(api).value(operation.answer(200).content["application/json"].schema)
    assert answer["nssai"]["defaultSingleNssais"] == [{"sst": 1}]


def test_an_authentication_vector_suits_its_method():
    api = folder().api("nudm-ueau")
    content = api.operation("GenerateAuthData").answer(200).content["application/json"]
    answer = generator(api).value(content.schema)
    assert (answer["authType"], answer["authenticationVector"]["avType"]) == ("5G_AKA", "5G_HE_AKA")


def test_the_parts_of_a_pdu_session():
    content = folder().api("nsmf-pdusession").operation("PostSmContexts").body["multipart/related"]
    assert content.schema["$ref"].endswith("/SmContextCreateData")
    assert content.parts["binaryDataN1SmMessage"] == "application/vnd.3gpp.5gnas"
