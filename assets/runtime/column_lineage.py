"""Which columns each column of an SQL mart comes from."""

import json
from contextlib import suppress
from typing import Any

from nraa.assets.runtime.queries import Query
from nraa.core.code_version import code_digest
from nraa.core.contracts import contracts
from nraa.core.digests import digest
from nraa.core.files import write_text

Lineage = dict[str, list[str]]  # for each column, those whose values flow into it, as `layer.table.column`


def column_lineage(query: Query) -> Lineage:
    """Return the lineage of an SQL model. Raises whatever sqlglot raises for SQL that it cannot follow."""
    # Imported here, as most runs have no use for it.
    from sqlglot import exp
    from sqlglot.lineage import lineage

    schema: dict[str, Any] = {}
    for contract in (contracts()[name] for name in query.inputs):
        schema.setdefault(contract.layer, {})[contract.table] = dict.fromkeys(contract.columns, "unknown")
    sources = {}
    for column, root in lineage(None, query.text, schema, dialect="duckdb", trim_selects=False).items():
        names = set()
        for node in root.walk():
            table = node.expression
            if isinstance(table, exp.Table) and table.db:
                names.add(f"{table.db}.{table.name}.{exp.to_column(node.name).name}")
        sources[column] = sorted(names)
    return sources


def kept_lineage(query: Query) -> Lineage:
    """Return `column_lineage`. It is the same for every study, so it is kept beside the SQL, as bytecode is."""
    path = query.path.parent / "__pycache__" / f"{query.name}.lineage.json"
    key = digest(code_digest(__name__), query.text, [list(contracts()[name].columns) for name in query.inputs])
    with suppress(OSError, ValueError, KeyError):
        return dict(json.loads(path.read_bytes())[key])
    lineage = column_lineage(query)
    with suppress(OSError):
        write_text(path, json.dumps({key: lineage}))
    return lineage
