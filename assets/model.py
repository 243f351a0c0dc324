"""Model inputs: an asset for each Polars derivation."""

import dagster as dg

from nraa.assets.runtime.queries import checks_of
from nraa.assets.runtime.tables import Table, table_asset
from nraa.core.code_version import code_digest
from nraa.model.derivations import DERIVATIONS, Derivation


def _asset(derivation: Derivation) -> dg.AssetsDefinition:
    # A table is out of date too when another that its checks read has changed.
    checked = {name for query in checks_of(derivation.name) for name in query.inputs}
    inputs = [*derivation.inputs, *sorted(checked - {derivation.name, *derivation.inputs})]
    table = Table(derivation.name, inputs, code_digest(__name__), "polars")
    return table_asset(table, lambda workspace: derivation(workspace.store.scan_each(derivation.inputs)))


model_assets = [_asset(derivation) for derivation in DERIVATIONS]
