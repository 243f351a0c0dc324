"""The resources of a run: its workspace, and where its samples are dispatched."""

from collections.abc import Iterator
from dataclasses import replace

import dagster as dg
from pydantic import Field

from nraa.assets.runtime.workspace import Workspace


class Cluster(dg.ConfigurableResource["Cluster"]):
    """Where the samples run. Results are the same either way."""

    scheduler: str = Field("", description="A Dask scheduler, as tcp://HOST:PORT. Blank: this machine's cores.")


def resources_for(workspace: Workspace) -> dict[str, object]:
    """Return a run's resources by key: the workspace, which is locked for the length of the run, and the cluster."""

    @dg.resource(
        description=f"The study {workspace.study_path} and the output folder {workspace.out}.",
        required_resource_keys={"cluster"},
    )
    def locked_workspace(context: dg.InitResourceContext) -> Iterator[Workspace]:
        workspace.parallelism = replace(workspace.parallelism, scheduler=context.resources.cluster.scheduler or None)
        with workspace.locked():
            try:
                yield workspace
            finally:
                workspace.forget_study()

    return {"workspace": locked_workspace, "cluster": Cluster(scheduler=workspace.parallelism.scheduler or "")}
