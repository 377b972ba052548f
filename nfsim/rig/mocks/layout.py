"""Which paths of an API are resources. OpenAPI does not say, so this goes by 3GPP's habits."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from nfsim.core.http.address import path_of
from nfsim.rig.openapi.description import Content, Description, Operation

# The custom operations that end the resource above them (TS 29.501 C.4).
_ENDINGS = frozenset({"release", "delete", "terminate", "remove", "unsubscribe"})
_VARIABLE = re.compile(r"(?<=/)\{[^/]*")  # a whole segment, as the router takes it

Shape = tuple[str, ...]
"""The segments of a path template, with "{}" for each variable, whatever its name."""


def shape_of(template: str) -> Shape:
    return tuple(_VARIABLE.sub("{}", template).split("/")[1:])


def variables_in(template: str) -> list[str]:
    return [found[1:-1] for found in _VARIABLE.findall(template)]


def filled(template: str, values: Mapping[str, str]) -> str:
    """The path for these values, in the one spelling under which its resource is stored."""
    return _VARIABLE.sub(lambda found: path_of(values[found[0][1:-1]])[1:], template)


def json_content(content: Mapping[str, Content]) -> Content | None:
    """The first media type that has a JSON document, alone or as the root of a multipart."""
    return next((each for each in content.values() if each.schema is not None), None)


def request_schema(operation: Operation) -> Any:
    content = json_content(operation.body)
    return content.schema if content else None


def answer_schema(operation: Operation, status: int) -> Any:
    answer = operation.answer(status)
    content = answer and json_content(answer.content)
    return content.schema if content else None


class Layout:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.root = description.root
        self.schemas = description.schemas
        self._operations = description.operations
        self.operations = {operation.id: operation for operation in self._operations}
        self._methods: dict[Shape, dict[str, Operation]] = {}
        for operation in self._operations:
            methods = self._methods.setdefault(shape_of(operation.path), {})
            methods.setdefault(operation.method, operation)
        posts = (op for op in self._operations if op.method == "POST" and 201 in op.successes)
        self.locations = {operation.id: self._location(operation) for operation in posts}
        """For each POST that creates, the template of what it creates."""
        self._posted = {shape_of(template) for template in self.locations.values()}
        self._put = {
            shape
            for shape, methods in self._methods.items()
            if "PUT" in methods and 201 in methods["PUT"].successes
        }

    @property
    def routed(self) -> list[Operation]:
        """The operations, less any whose path differs from an earlier one's only in names."""
        return [op for methods in self._methods.values() for op in methods.values()]

    def operation_at(self, shape: Shape, method: str) -> Operation | None:
        return self._methods.get(shape, {}).get(method)

    def path_in(self, uri: str) -> str | None:
        """The path under which a URI's resource is stored. None if it is not of this API."""
        _, found, rest = re.split("[?#]", uri)[0].partition(f"{self.root}/")
        return self.root + path_of(*map(unquote, rest.split("/"))) if found and rest else None

    def must_be_created(self, shape: Shape) -> bool:
        """Whether there is nothing at such a path until a consumer creates it."""
        return shape in self._posted or shape in self._put

    def is_named_by_producer(self, shape: Shape) -> bool:
        """Whether a consumer can know such a path only from a Location."""
        return shape in self._posted and shape not in self._put

    def is_collection(self, shape: Shape) -> bool:
        return self.must_be_created((*shape, "{}"))

    def ends_its_parent(self, operation: Operation) -> bool:
        shape = shape_of(operation.path)
        is_ending = operation.method == "POST" and bool(shape) and shape[-1] in _ENDINGS
        return is_ending and self.must_be_created(shape[:-1])

    def names_below(self, template: str) -> list[str]:
        """The fixed segments that follow a template in other paths."""
        shape = shape_of(template)
        found = (s[-1] for s in self._methods if len(s) == len(shape) + 1 and s[:-1] == shape)
        return [name for name in found if name != "{}"]

    def variable_schema(self, template: str, name: str) -> Any:
        """The schema of the last variable of a template, if any operation declares one."""
        shape = shape_of(template)
        for operation in self._operations:
            if shape_of(operation.path)[: len(shape)] == shape:
                for parameter in operation.parameters:
                    if (parameter.location, parameter.name) == ("path", name):
                        return parameter.schema
        return None

    def _location(self, post: Operation) -> str:
        shape = shape_of(post.path)
        for other in self._operations:  # /sm-contexts/{smContextRef} may have no method of its own
            if shape_of(other.path)[: len(shape) + 1] == (*shape, "{}"):
                return f"{post.path}/{other.path.split('/')[len(shape) + 1]}"
        if shape[-1:] == ("{}",) and "GET" in self._methods[shape]:
            return post.path  # the consumer chooses the name, as with PUT
        is_below_item = shape[-2:-1] == ("{}",) and "PUT" in self._methods.get(shape[:-1], {})
        if is_below_item and not shape[-1].endswith("s"):  # /ue-contexts/{ueContextId}/relocate
            return post.path.rpartition("/")[0]
        return self._item_of_same_type(post) or f"{post.path}/{{id}}"

    def _item_of_same_type(self, post: Operation) -> str | None:
        """Find an item path that is not below the POST's own, by the type that both have."""
        created, known = answer_schema(post, 201), variables_in(post.path)
        for other in self._operations:
            if other.path.endswith("}") and set(variables_in(other.path)[:-1]) <= set(known):
                schemas = (request_schema(other), answer_schema(other, 200))
                if created and any(s and self.schemas.same(s, created) for s in schemas):
                    return other.path
        return None
