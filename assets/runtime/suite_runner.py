"""Run a suite of expectations in Great Expectations.

As a script, this file runs the suites that `checker.py` sends it. It imports nothing of nraa, so as to start sooner.
"""

import gc
import os
import pickle
import queue
import sys
import threading
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

# A table's name, its rows as an Arrow table, each expectation's class with its arguments, and the results' format.
Suite = tuple[str, Any, list[tuple[str, dict[str, Any]]], str]
# An expectation that is not met: its type, its column, what was found, and the error if it could not be evaluated.
Unmet = tuple[str, str | None, list[object], str | None]


@cache
def _batch_definition() -> Any:
    # The import takes seconds, and reads this variable.
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("nraa")
        .add_dataframe_asset("table")
        .add_batch_definition_whole_dataframe("rows")
    )


def run_suite(suite: Suite) -> list[Unmet]:
    """Return the expectations that the suite's rows do not meet."""
    definition = _batch_definition()
    import great_expectations as gx

    name, rows, wanted, result_format = suite
    expectations = [getattr(gx.expectations, kind)(**arguments) for kind, arguments in wanted]
    batch = definition.get_batch({"dataframe": rows.to_pandas()})
    unmet = []
    for result in batch.validate(gx.ExpectationSuite(name, expectations), result_format=result_format).results:
        if not result.success:
            config = result.expectation_config
            found = result.result.get("partial_unexpected_list") or result.result.get("observed_value", [])
            error = None if result.result else str(result.exception_info)
            unmet.append((config.type, config.kwargs.get("column"), found, error))
    return unmet


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    """Pass on each request, and end the process as soon as the input closes, as it does when the command dies."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


class _ImportedOnUse(ModuleType):
    """Stands in for a library until something in it is used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # importing asks for these
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def _spare_imports() -> None:
    """Keep Great Expectations from loading what no suite needs, which is two fifths of its import."""
    for library in ("altair", "scipy.stats"):  # for its charts and its statistical tests
        sys.modules[library] = _ImportedOnUse(library)
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]  # it is optional, and now counts as not installed


def _serve() -> None:
    replies = sys.stdout.buffer
    sys.stdout = sys.stderr  # what a library prints must not pass for a reply
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # more would spin on the command's core as they start
    # The import makes millions of lasting objects, and collecting among them would only take time.
    gc.disable()
    _spare_imports()
    _batch_definition()
    gc.freeze()
    gc.enable()
    while True:
        pickle.dump(run_suite(pickle.loads(requests.get())), replies)
        replies.flush()


if __name__ == "__main__":
    try:
        _serve()
    finally:
        # After Ctrl-C or an error, Python would abort as it shut down, since the other thread is reading the input.
        os._exit(1)
