"""Routes that page through the tables that plugins declare in `listings`."""

from collections.abc import Iterator

from msgspec import UNSET, UnsetType

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.core.plugins.plugin import Plugins
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import Limit, SearchText
from nfsim.rig.control.search import Rows, search
from nfsim.rig.rig import Rig
from nfsim.store import Reader


class ListingTitle(Document):
    nf: str
    title: str


class ListingTitles(Document):
    listings: list[ListingTitle]


class ListingPage(Document):
    rows: list[Object]
    next: str | None
    cursors: list[str] | UnsetType = UNSET
    """That of each row, which identifies it while its values change."""


def titles(plugins: Plugins) -> list[Object]:
    return [{"nf": nf, "title": title} for nf, p in plugins.items() for title in p.listings]


async def page(
    runtime: Runtime, nf: str, title: str, after: str = "", limit: int = 50, text: str = ""
) -> tuple[Rows, str | None]:
    """Return the rows after a cursor that have the words of `text`, and the next page's cursor."""
    plugin = runtime.plugins.get(nf)
    if plugin is None or title not in plugin.listings:
        known = ", ".join(f"{t['nf']}/{t['title']}" for t in titles(runtime.plugins))
        raise Problem(404, None, f"there is no listing {nf}/{title}; there are {known or 'none'}")
    listing = plugin.listings[title]

    def read(db: Reader) -> tuple[Rows, str | None]:
        if text:
            rows, more = search(lambda *page: listing(plugin, db, *page), text, after, limit)
        else:
            rows = listing(plugin, db, after, limit + 1)
            more = rows[limit - 1][0] if len(rows) > limit else None
        return [(cursor, _shown(row)) for cursor, row in rows[:limit]], more

    try:
        return await runtime.store.scan(read)
    except (ValueError, OverflowError, TypeError, LookupError):
        if not after:
            raise
        # A listing parses its own cursors, and may fail on one that it did not issue.
        raise Problem.incorrect(
            "query after", "is not a cursor of this listing", optional=True
        ) from None


def _shown(row: Object) -> Object:
    row = {name: value for name, value in row.items() if not isinstance(value, Iterator)}
    return row | {"due": format_time(row["due"])} if isinstance(row.get("due"), int) else row


async def get_listings(rig: Rig, call: Call) -> Response:
    """Names the tables in which the NFs show what they have stored."""
    return json_response(200, {"listings": titles(rig.runtime.plugins)})


async def get_listing(rig: Rig, call: Call) -> Response:
    """Gives a page of a table's rows. Give its `next` as `after` for the following page.

    With `text`, it has the rows that contain each of its words, and may be short before the last.
    `cursors=true` adds what identifies each row.
    """
    with_cursors = call.query.pop("cursors", False)
    rows, more = await page(rig.runtime, call.path["nf"], call.path["title"], **call.query)
    cursors = [cursor for cursor, _ in rows] if with_cursors else UNSET
    return json_response(200, ListingPage([row for _, row in rows], more, cursors))


ROUTES = (
    Route("GET", "/listings", "GetListings", get_listings, responses={200: ListingTitles}),
    Route(
        "GET",
        "/listings/{nf}/{title}",
        "GetListing",
        get_listing,
        query={"after": str, "limit": Limit, "text": SearchText, "cursors": bool},
        responses={200: ListingPage},
    ),
)
