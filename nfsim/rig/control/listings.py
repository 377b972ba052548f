"""Routes that page through the tables that plugins declare in `listings`."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.core.plugins.plugin import Plugins
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import Limit
from nfsim.rig.rig import Rig


class ListingTitle(Document):
    nf: str
    title: str


class ListingTitles(Document):
    listings: list[ListingTitle]


class ListingPage(Document):
    rows: list[Object]
    next: str | None


def titles(plugins: Plugins) -> list[Object]:
    return [{"nf": nf, "title": title} for nf, p in plugins.items() for title in p.listings]


async def page(runtime: Runtime, nf: str, title: str, after: str = "", limit: int = 50) -> Object:
    """Return the rows after a cursor, with the next page's cursor in `next`, if there is one."""
    plugin = runtime.plugins.get(nf)
    if plugin is None or title not in plugin.listings:
        known = ", ".join(f"{t['nf']}/{t['title']}" for t in titles(runtime.plugins))
        raise Problem(404, None, f"there is no listing {nf}/{title}; there are {known or 'none'}")
    listing = plugin.listings[title]
    try:
        rows = await runtime.store.scan(lambda db: listing(plugin, db, after, limit + 1))
    except (ValueError, OverflowError, TypeError, LookupError):
        if not after:
            raise
        # A listing parses its own cursors, and may fail on one that it did not issue.
        raise Problem.incorrect(
            "query after", "is not a cursor of this listing", optional=True
        ) from None
    return {
        "rows": [_with_due_as_text(row) for _, row in rows[:limit]],
        "next": rows[limit - 1][0] if len(rows) > limit else None,
    }


def _with_due_as_text(row: Object) -> Object:
    return row | {"due": format_time(row["due"])} if isinstance(row.get("due"), int) else row


async def get_listings(rig: Rig, call: Call) -> Response:
    """Names the tables in which the NFs show what they have stored."""
    return json_response(200, {"listings": titles(rig.runtime.plugins)})


async def get_listing(rig: Rig, call: Call) -> Response:
    """Gives a page of a table's rows. Give its `next` as `after` for the following page."""
    found = await page(rig.runtime, call.path["nf"], call.path["title"], **call.query)
    return json_response(200, found)


ROUTES = (
    Route("GET", "/listings", "GetListings", get_listings, responses={200: ListingTitles}),
    Route(
        "GET",
        "/listings/{nf}/{title}",
        "GetListing",
        get_listing,
        query={"after": str, "limit": Limit},
        responses={200: ListingPage},
    ),
)
