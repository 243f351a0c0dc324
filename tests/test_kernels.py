"""Compiled kernels are kept between runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KERNEL = """
from nraa.arrays import compiled, inner

@inner
def twice(number):
    return 2 * number

@compiled
def kernel(number):
    return twice(number) + 1

print(kernel(3), sum(kernel.stats.cache_hits.values()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_an_installation_that_cannot_be_written_to_caches_in_the_users_folder(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()  # blocks root too, as permissions would not
    names = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    names |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-W", "error", tmp_path / "kernel.py"]
    said = [subprocess.run(command, env=names, capture_output=True, text=True, check=True).stdout for _ in range(2)]
    assert said == ["7 0\n", "7 1\n"]
    assert list((tmp_path / "cache").rglob("*.nbc"))
