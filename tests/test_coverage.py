import re
from dataclasses import replace
from pathlib import Path

import pytest

from nfsim.coverage import coverage_page
from nfsim.generate import built_in_plugins
from nfsim.plugin import Api, Message, Route, Use
from nfsim.rig.openapi.files import Files
from tests.support import OPENAPI_DIR
from tests.support.notes import Notes, echo

SHOP = Api(
    "nshop",
    "Nshop_Orders",
    (
        Route("PUT", "/orders/{id}", "PutOrder", echo),
        Route("GET", "/orders", "Search", echo),
        Route("GET", "/orders/{id}", "GetOrder", echo),
    ),
    version="2.1.0",
    specification="TS 00.000",
    features={5: "Gifts", 2: "Bulk"},
    callbacks={"shipped": dict},
    prefixes=("", "/indirect"),
    lacking={"Refund": "Money | only\ncomes in.", "Returns": "Money | only\ncomes in."},
)


class Shop(Notes):
    name = "shop"
    apis = (SHOP, Api("shop-callbacks", "Callbacks", SHOP.routes, service=False))


def test_the_page_shows_what_is_served_and_what_is_not():
    assert coverage_page([Shop]).split("\n\n")[4:] == [
        "| NF | API | Operations | Notifications | Features | Gaps |\n"
        "|---|---|---|---|---|---|\n"
        "| SHOP | [Nshop_Orders](#nshop_orders) | 3 | 1 | 2 | see below |",
        "## Nshop_Orders",
        "TS 00.000, API version 2.1.0, at `/nshop/v2`, `/indirect/nshop/v2`.",
        "| Path | Served |\n|---|---|\n"
        "| `/orders/{id}` | PUT PutOrder, GET GetOrder |\n| `/orders` | GET Search |",
        "Notifications: `shipped`.",
        "The only optional features served (`12`): 2 Bulk, 5 Gifts.",
        "| Not served | Remark |\n|---|---|\n| Refund, Returns | Money \\| only comes in. |\n",
    ]


def test_an_api_without_features_says_so():
    class Plain(Notes):
        apis = (replace(SHOP, features={}, lacking={}, callbacks={}),)

    assert coverage_page([Plain]).endswith("GET Search |\n\nNo optional feature is served.\n")


def test_a_service_without_an_api_is_listed_as_not_served():
    class Nwdaf(Notes):
        name = "nwdaf"
        apis = (replace(SHOP, title="Nnwdaf_MLModelTraining"),)

    others = "Nnwdaf_MLModelMonitor, Nnwdaf_RoamingAnalytics, Nnwdaf_RoamingData"
    assert f"are not served at all: {others}.\n" in coverage_page([Nwdaf])


class Gift(Message):
    attribute_uses = {"ribbon": Use.no_effect("is not in stock")}


class Order(Message):
    gift: Gift

    attribute_uses = {"rush": Use.no_effect("is not in stock")}


def test_a_type_that_two_apis_treat_alike_is_listed_once():
    order = Route("POST", "/orders", "Order", echo, body=Order)
    strict = replace(order, uses={Order: {"rush": Use.refused("is rude")}})

    class Twice(Notes):
        apis = (replace(SHOP, routes=(order,)), replace(SHOP, title="Nshop_B", routes=(strict,)))

    first, second = coverage_page([Twice]).split("## Nshop_B")
    assert first.endswith("| Gift: `ribbon`; Order: `rush` | is not in stock |\n\n")
    assert second.endswith(
        "| Refused | Because it |\n|---|---|\n| Order: `rush` | is rude |\n\n"
        "These types are treated as in [Nshop_Orders](#nshop_orders): Gift.\n"
    )


def shape(method, path):
    return method.upper(), re.sub(r"\{\w+\}", "{}", path.rstrip("/"))


@pytest.mark.skipif(not OPENAPI_DIR, reason="NFSIM_OPENAPI_DIR is not set")
@pytest.mark.parametrize(
    "api",
    [api for plugin in built_in_plugins() for api in plugin.apis if api.service],
    ids=lambda api: api.title,
)
def test_each_operation_of_3gpp_is_either_served_or_listed_as_lacking(api):
    [file] = Path(OPENAPI_DIR).glob(f"TS*_{api.title}.yaml")
    paths = Files(file.parent, ()).document(file.name)["paths"]
    defined = {
        operation.get("operationId", f"{method.upper()} {path}"): shape(method, path)
        for path, item in paths.items()
        for method, operation in item.items()
        if method in ("get", "put", "post", "patch", "delete", "options")
    }
    served = {shape(route.method, route.path) for route in api.routes}
    assert served & set(defined.values())
    unserved = {name for name, request in defined.items() if request not in served}
    assert unserved == defined.keys() & api.lacking.keys()
