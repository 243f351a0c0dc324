"""Keep `nraa sql` from writing any file, while a query may still read the user's own files.

DuckDB's one switch for files forbids reading too. So the settings that name a file are locked, and the statements that
write one are refused, wherever in a query they stand.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

import duckdb

from nraa.assets.runtime.duckdb_setup import Connection
from nraa.core.faults import refusal

_KINDS = duckdb.StatementType
# The warehouse is attached read-only. These could write elsewhere, or download.
_WRITING = (_KINDS.COPY, _KINDS.COPY_DATABASE, _KINDS.EXPORT, _KINDS.ATTACH, _KINDS.LOAD)
# Writing that the type of a statement does not show, as in `WITH x AS (COPY ...)`.
_WRITING_WORDS = re.compile(r"\bcopy\b.*\bto\b|\bcreate (or replace )?(\w+ )?secret\b|\bupdate extensions\b", re.DOTALL)
_FILE_SETTINGS = r"director|log|profil|secret|extension|allow|lock_|external|filesystems|_path$"


def lock_settings(connection: Connection) -> None:
    """Forbid changes to the settings through which DuckDB writes files: its logs, its profiles and its folders."""
    query = "SELECT list(name) FROM duckdb_settings() WHERE NOT regexp_matches(name, ?) OR name LIKE '%search_path'"
    ((harmless,),) = connection.execute(query, [_FILE_SETTINGS]).fetchall()
    connection.execute("SET allow_persistent_secrets = false")
    connection.execute("SET allowed_configs = ?", [harmless])
    connection.execute("SET lock_configuration = true")


def _tokens(text: str) -> Iterator[tuple[str, duckdb.token_type, str]]:
    """Yield each token that is no comment: its text, its type, and the statement from there on."""
    data = text.encode()  # DuckDB counts in bytes
    tokens = duckdb.tokenize(text)
    ends = [*(start for start, _ in tokens[1:]), len(data)]
    for (start, kind), end in zip(tokens, ends, strict=False):
        if kind != duckdb.token_type.comment:
            yield data[start:end].decode().strip().lower(), kind, data[start:].decode()


def _wrapped(connection: Connection, text: str) -> list[duckdb.Statement]:
    """Return the statement that an EXPLAIN or a PREPARE holds: the longest ending of it that is a statement itself."""
    for _, _, ending in list(_tokens(text))[1:]:
        with suppress(duckdb.ParserException):
            return connection.extract_statements(ending)
    return []


def _writes(connection: Connection, statement: duckdb.Statement) -> bool:
    if statement.type in _WRITING:
        return True
    tokens = [(word, kind) for word, kind, _ in _tokens(statement.query)]
    # Text in quotes is only a value, unless the function `query` runs it.
    runs_text = any(word == "query" for word, _ in tokens)
    words = [word for word, kind in tokens if runs_text or (kind != duckdb.token_type.string_const and word[:1] != '"')]
    if _WRITING_WORDS.search(" ".join(words)):
        return True
    if statement.type in (_KINDS.EXPLAIN, _KINDS.PREPARE):
        return any(_writes(connection, inner) for inner in _wrapped(connection, statement.query))
    return False


def reading_statements(connection: Connection, text: str) -> list[duckdb.Statement]:
    """Return the statements in `text`. Raises StudyError if any could write a file, and duckdb.Error for bad SQL."""
    statements = connection.extract_statements(text)
    if any(_writes(connection, statement) for statement in statements):
        raise refusal("the query", "nraa sql only reads", "To save rows, add --format csv and redirect the output")
    return statements
