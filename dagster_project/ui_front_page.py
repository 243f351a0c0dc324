"""Dagster's webserver, with the lineage as its front page. Dagster's own is a timeline, often empty."""

from dagster_webserver import app, cli
from dagster_webserver.webserver import DagsterWebserver
from starlette.responses import RedirectResponse
from starlette.routing import BaseRoute, Route

from nraa.dagster_project.ui_server import LINEAGE


class _OpensOnLineage(DagsterWebserver):  # type: ignore[type-arg]
    def build_routes(self) -> list[BaseRoute]:
        others = super().build_routes()  # type: ignore[no-untyped-call]
        return [Route("/", lambda _: RedirectResponse(LINEAGE)), *others]


if __name__ == "__main__":
    # Dagster has no setting for the front page.
    vars(app)["DagsterWebserver"] = _OpensOnLineage
    cli.main()  # type: ignore[no-untyped-call]
