"""Model inputs: an asset for each Polars derivation."""

import dagster as dg

from nraa.assets.ingest import store_inputs
from nraa.assets.runtime.queries import checks_of
from nraa.assets.runtime.rule_checks import apply_rules, rules_of
from nraa.assets.runtime.tables import Events, Table
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.model.derivations import DERIVATIONS, Derivation


def _asset(derivation: Derivation) -> dg.AssetsDefinition:
    # A table is out of date too when another that its checks read has changed.
    checked = {name for query in checks_of(derivation.name) for name in query.inputs}
    inputs = [*derivation.inputs, *sorted(checked - {derivation.name, *derivation.inputs})]
    table = Table(derivation.name, inputs, code_digest(__name__), "polars")
    rules = rules_of(table.name)

    @dg.multi_asset(name=table.name.replace(".", "_"), specs=[table.spec()], check_specs=table.check_specs())
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        if rules:
            yield from store_inputs(workspace)
        stamp = table.ensure(workspace, lambda: derivation(workspace.store.scan_each(derivation.inputs)))
        if rules:
            # Before the contract's verdict, as a rule names the cell of the study that is at fault.
            yield from apply_rules(workspace, rules)
        yield from table.events(context, [stamp])

    return asset


model_assets = [_asset(derivation) for derivation in DERIVATIONS]
