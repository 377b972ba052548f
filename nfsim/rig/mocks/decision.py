"""What a plausible producer does with one request. It reads the store, and writes nothing."""

from typing import Any

import msgspec
from msgspec import UNSET

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json, has_more_values
from nfsim.core.http.address import path_of
from nfsim.core.http.messages import Problem, Response
from nfsim.core.plugins.context import Context
from nfsim.rig.mocks import bodies, tables, targets
from nfsim.rig.mocks.answers import Answers
from nfsim.rig.mocks.documents import Documents
from nfsim.rig.mocks.layout import (
    Layout,
    answer_schema,
    filled,
    request_schema,
    shape_of,
)
from nfsim.rig.mocks.locations import new_path
from nfsim.rig.mocks.replies import Scripted
from nfsim.rig.mocks.tables import Resource, Target
from nfsim.rig.openapi.description import Operation
from nfsim.rig.openapi.requests import MAX_VALUES
from nfsim.store import Reader

MAX_LISTED = 1_000  # each item of a collection is fitted to a schema
_UPDATES = ("update", "modify")


class Change(msgspec.Struct):
    """The answer to a request, and what has to be stored before it is sent."""

    response: Response
    stored: Resource | None = None
    deleted: str | None = None
    note_deletion: bool = False
    targets: list[Target] = msgspec.field(default_factory=list)
    dropped: list[Target] = msgspec.field(default_factory=list)


class Decision:
    def __init__(
        self,
        ctx: Context,
        layout: Layout,
        documents: Documents,
        operation: Operation,
        call: Call[Any],
        reply: Scripted | None,
    ) -> None:
        self._ctx = ctx
        self._layout = layout
        self._documents = documents
        self._operation = operation
        self._call = call
        self._reply = reply
        self._answers = Answers(documents, operation, call, reply)
        self._shape = shape_of(operation.path)
        self._path = layout.root + filled(operation.path, call.path)

    def make(self, db: Reader) -> Change:
        """A stub's success changes what the mock's own would have, and is given in any case."""
        if self._reply is None:
            return self._make(db)
        if self._reply.statuses[0] < 300:
            try:
                return self._make(db)
            except Problem:
                pass
        return Change(self._answers.generated())

    def _make(self, db: Reader) -> Change:
        operation, layout = self._operation, self._layout
        resource = tables.get(db, self._path)
        creates = 201 in operation.successes and operation.method in ("POST", "PUT")
        self._check_ancestors(db, exists=resource is not None, creates=creates)
        if operation.id in layout.locations and self._answers.status(201) == 201:
            return self._post(db)
        needs_one = not creates and operation.method != "POST"
        if resource is None and needs_one and layout.must_be_created(self._shape):
            raise _not_found(self._path)
        if operation.method == "GET":
            return Change(self._get(db, resource))
        if operation.method == "PUT":
            return self._put(db, resource)
        if operation.method == "PATCH":
            return self._patch(db, resource)
        if operation.method == "DELETE":
            return self._delete(self._path, self._shape)
        if layout.ends_its_parent(operation):
            return self._delete(self._path.rpartition("/")[0], self._shape[:-1])
        return self._custom(db)

    def _check_ancestors(self, db: Reader, *, exists: bool, creates: bool) -> None:
        """Refuse a path in or below what was deleted, or below a Location that was never given."""
        path, shape = self._path, self._shape
        while shape:
            if path != self._path and (above := tables.get(db, path)):
                self._answers.context = above.document
                return
            is_unknown = path != self._path and self._layout.is_named_by_producer(shape)
            may_return = creates or (self._operation.method == "PUT" and path == self._path)
            if not exists and (is_unknown or (not may_return and tables.is_deleted(db, path))):
                raise _not_found(path)
            path, shape = path.rpartition("/")[0], shape[:-1]

    def _post(self, db: Reader) -> Change:
        template = self._layout.locations[self._operation.id]
        path = new_path(self._ctx, db, self._layout, template, self._call.path, self._reply)
        return self._store(db, path, 201, template, self._operation)

    def _put(self, db: Reader, resource: Resource | None) -> Change:
        creator = self._operation
        if resource and not creator.callbacks:  # they are declared on the POST
            creator = self._layout.operations.get(resource.operation, creator)
        if resource is None and 201 in self._operation.successes:
            status = 201
        else:
            status = self._answers.update_status(self._call.document)
        template = self._operation.path if self._layout.is_named_by_producer(self._shape) else ""
        return self._store(db, self._path, status, template, creator)

    def _store(
        self, db: Reader, path: str, status: int, template: str, creator: Operation
    ) -> Change:
        """Keep the request, with what the answer adds to it. With a template, it gets its id."""
        call = self._call
        document = call.document if call.document is not None else {}
        if isinstance(document, dict) and template:
            schema = answer_schema(self._operation, status)
            document = document | self._documents.identity(schema, template, call.api_root + path)
        answer = self._answers.document(status, document, self._operation)
        if isinstance(document, dict) and isinstance(answer, dict):
            document = document | answer | targets.attributes_in(document, creator)
        resource = Resource(path, creator.id, document)
        if call.request.body and not call.media_type.endswith("json"):
            content_type = call.headers.get("content-type", "")
            resource = Resource(path, creator.id, document, content_type, call.request.body)
        response = self._answers.response(status, answer, resource, location=call.api_root + path)
        return self._with_targets(db, Change(response, resource), creator)

    def _with_targets(self, db: Reader, change: Change, creator: Operation) -> Change:
        """Have the targets of a stored resource follow its document."""
        assert change.stored
        path, document = change.stored.path, change.stored.document
        change.targets += targets.in_document(self._ctx, self._call, path, creator, document)
        kept = {target.callback for target in change.targets}
        in_query = {
            targets.key_of(c, creator) for c in creator.callbacks if "query" in c.expression
        }
        change.dropped = [
            target
            for target in tables.targets_of(db, path)
            if target.operation == creator.id and target.callback not in kept | in_query
        ]
        return change

    def _get(self, db: Reader, resource: Resource | None) -> Response:
        if resource:
            creator = self._layout.operations.get(resource.operation)
            status = self._answers.plain_status()
            answer = self._answers.document(status, resource.document, creator, as_it_is=True)
            return self._answers.response(status, answer, resource)
        schema = answer_schema(self._operation, 200)
        is_scripted = self._reply is not None and self._reply.has_body
        if is_scripted or not (schema and self._layout.is_collection(self._shape)):
            return self._answers.generated()
        items = [each.document for each in tables.children(db, self._path, MAX_LISTED + 1)]
        if len(items) > MAX_LISTED:
            raise Problem(500, "INSUFFICIENT_RESOURCES", f"a mock lists up to {MAX_LISTED} items")
        listing = self._documents.listing(schema, items, self._call.path)
        if listing is UNSET:
            return self._answers.generated()
        self._note_filters()
        if items or self._operation.schemas.is_valid(listing, schema):
            return self._answers.response(200, listing)
        if 204 in self._operation.successes:
            return self._answers.generated(204)
        raise Problem(404, "DATA_NOT_FOUND", f"there is nothing in {self._path}")

    def _note_filters(self) -> None:
        """A mock applies no filter. That is no mistake of the client's, so it is only marked."""
        if self._call.query.keys() - {"supported-features", "supp-feat"}:
            self._call.mark("unfiltered")

    def _patch(self, db: Reader, resource: Resource | None) -> Change:
        if resource:
            creator = self._layout.operations.get(resource.operation, self._operation)
            document = resource.document
        elif reader := self._layout.operation_at(self._shape, "GET"):
            creator = reader  # what is patched is the answer that GET has generated so far
            document = self._documents.answer(answer_schema(reader, 200), UNSET, self._call.path)
        else:
            return Change(self._answers.generated(self._answers.update_status({})))
        schema = request_schema(creator) or answer_schema(creator, 200)
        document = self._documents.patched(document, self._call, schema)
        status = self._answers.update_status(document)
        answer = self._answers.document(status, document, creator, as_it_is=True)
        stored = self._changed(resource or Resource(self._path, creator.id, {}), document)
        return self._with_targets(
            db, Change(self._answers.response(status, answer), stored), creator
        )

    def _changed(self, resource: Resource, document: Any) -> Resource:
        """The resource with another document, and with the binary parts that it has."""
        if has_more_values(encoded := dump_json(document), MAX_VALUES):
            raise Problem(413, None, f"the resource would exceed a mock's {MAX_VALUES} values")
        if len(encoded) > (limit := self._ctx.limits.body_bytes):
            raise Problem.too_large("the resource's size", limit, "body_bytes")
        content_type, body = bodies.with_root(resource.content_type, resource.body, document)
        return Resource(resource.path, resource.operation, document, content_type, body)

    def _delete(self, path: str, shape: tuple[str, ...]) -> Change:
        if self._layout.is_collection(shape):
            self._note_filters()
        successes = self._operation.successes
        response = self._answers.generated(204 if 204 in successes else None)
        is_noted = not (
            self._layout.is_named_by_producer(shape) or self._layout.is_collection(shape)
        )
        return Change(response, deleted=path, note_deletion=is_noted)

    def _custom(self, db: Reader) -> Change:
        """An operation such as /modify, or one that stands alone, such as /determine-location."""
        ctx, call, operation = self._ctx, self._call, self._operation
        parent = tables.get(db, self._path) or tables.get(db, self._path.rpartition("/")[0])
        change = Change(self._answers.generated())
        for target in targets.in_document(ctx, call, self._path, operation, call.document):
            # Without a resource, each URI that was ever given is a subscription of its own.
            path = parent.path if parent else self._path + path_of(target.uri)
            change.targets.append(msgspec.structs.replace(target, path=path))
        creator = parent and self._layout.operations.get(parent.operation)
        if parent and creator and self._shape[-1:] and self._shape[-1] in _UPDATES:
            declared = operation.schemas.properties(request_schema(creator))
            update = bodies.without_references(call.document)
            if isinstance(update, dict) and isinstance(parent.document, dict):
                update = {name: value for name, value in update.items() if name in declared}
                merged = {k: v for k, v in (parent.document | update).items() if v is not None}
                change.stored = self._changed(parent, merged)
                self._with_targets(db, change, creator)
        return change


def _not_found(path: str) -> Problem:
    cause = "SUBSCRIPTION_NOT_FOUND" if is_subscription(path) else "CONTEXT_NOT_FOUND"
    return Problem(404, cause, f"there is no resource {path}")


def is_subscription(path: str) -> bool:
    """Go by the name, since a context or a registration has callbacks too."""
    return any("subs" in segment.lower() for segment in path.split("/")[-2:])
