"""Compiled kernels are kept between runs, until any code that they read has changed."""

import sys

import pytest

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
@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_an_installation_that_cannot_be_written_to_caches_in_the_users_folder(package, tmp_path):
    (package / "__pycache__").touch()  # blocks root too, as permissions would not
    said = [printed_by(tmp_path, RESULT_AND_CACHE_HITS, XDG_CACHE_HOME=str(tmp_path / "cache")) for _ in range(2)]
    assert said == ["7 0", "7 1"]
    assert list((tmp_path / "cache").rglob("*.nbc"))
