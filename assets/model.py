"""Model inputs: an asset for each Polars derivation."""

import dagster as dg

from nraa.assets.runtime.queries import checks_of
from nraa.assets.runtime.tables import Table, table_asset
from nraa.core.code_version import code_digest
from nraa.model.derivations import DERIVATIONS, Derivation


def _asset(derivation: Derivation) -> dg.AssetsDefinition:
    code = code_digest(__name__, derivation.function.__module__)
    checked = {name for query in checks_of(derivation.name) for name in query.inputs} - {derivation.name}
    return table_asset(
        Table(derivation.name, [*derivation.inputs, *sorted(checked - set(derivation.inputs))], code, "polars"),
        lambda workspace: derivation({name: workspace.store.scan(name) for name in derivation.inputs}),
    )


model_assets = [_asset(derivation) for derivation in DERIVATIONS]
