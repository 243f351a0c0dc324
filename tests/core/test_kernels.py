"""Compiled kernels are kept between runs, until any code that they read has changed."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import event

from nraa.core.kernels import inner
from tests.support.program import copy_program, printed_by

KERNEL = """
from nraa.core.kernels import compiled, inner
from nraa.trial_constant import FACTOR

@inner
def scaled(number):
    return FACTOR * number

@compiled
def kernel(number):
    return scaled(number) + 1
"""
RESULT_AND_CACHE_HITS = "from nraa.trial import kernel; print(kernel(3), sum(kernel.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    package = copy_program(tmp_path)
    (package / "trial.py").write_text(KERNEL)
    (package / "trial_constant.py").write_text("FACTOR = 2")
    return package


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_constant_of_another_file_changes(package):
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS) == "7 0"
    (package / "api.py").write_text("# The kernel does not import this.")
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS) == "7 1"
    (package / "trial_constant.py").write_text("FACTOR = 5")
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS) == "16 0"


@pytest.mark.slow
def test_a_process_that_dies_while_saving_a_kernel_leaves_no_older_code_in_use(package):
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS) == "7 0"
    (package / "trial_constant.py").write_text("FACTOR = 5")
    dying = "import os, numba.core.caching as c; c.IndexDataCacheFile._save_data = lambda *_: os._exit(0); "
    assert printed_by(package.parent, dying + RESULT_AND_CACHE_HITS) == ""
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS) == "16 0"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_an_installation_that_cannot_be_written_to_caches_in_the_users_folder(package, tmp_path):
    (package / "__pycache__").touch()  # blocks root too, as permissions would not
    said = [printed_by(tmp_path, RESULT_AND_CACHE_HITS, XDG_CACHE_HOME=str(tmp_path / "cache")) for _ in range(2)]
    assert said == ["7 0", "7 1"]
    assert list((tmp_path / "cache").rglob("*.nbc"))


@pytest.mark.slow
def test_processes_that_need_a_kernel_at_once_compile_it_only_once(package):
    with ThreadPoolExecutor() as threads:
        said = threads.map(printed_by, [package.parent] * 2, [RESULT_AND_CACHE_HITS] * 2)
    assert sorted(said) == ["7 0", "7 1"]


def test_a_part_is_compiled_once_for_all_constants_and_python_can_call_it_too():
    @inner
    def doubled(number):
        return 2 * number

    @inner
    def total():
        return doubled(1) + doubled(20)

    with event.install_recorder("numba:compile") as recorder:
        assert total() == 42
    started = [each.data["dispatcher"].py_func for _, each in recorder.buffer if each.is_start]
    assert started.count(doubled.py_func) == 1
    assert doubled(4) == 8


@pytest.mark.slow
def test_a_kernel_loads_without_scipy_and_other_numba_code_still_compiles(package):
    source = KERNEL.replace("scaled(number) + 1", "np.arange(number).sum() + np.searchsorted(np.arange(9), number)")
    (package / "trial.py").write_text(f"import numpy as np\n{source}")
    others = "; import numba, numpy as np; print(numba.njit(lambda number: np.arange(number).sum())(5))"
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS + others).split() == ["6", "0", "10"]
    imported = "; import sys; print('scipy.linalg' in sys.modules)"
    assert printed_by(package.parent, RESULT_AND_CACHE_HITS + imported).split() == ["6", "1", "False"]
