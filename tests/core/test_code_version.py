"""A digest of code changes when the code that it stands for does, and only then."""

import ast

import pytest

from nraa.core import code_version
from nraa.core.code_version import code_digest, program_digest
from tests.support.program import copy_program, printed_by

DISPATCH = "from nraa.core.code_version import *; print(code_digest('nraa.assets.dispatch'), program_digest())"


def test_an_installed_copy_agrees_with_the_checkout_whatever_its_line_ends(tmp_path):
    walk = copy_program(tmp_path) / "engine" / "dispatch" / "walk.py"
    walk.write_bytes(walk.read_text(encoding="utf-8").replace("\n", "\r\n").encode())
    assert printed_by(tmp_path, DISPATCH).split() == [code_digest("nraa.assets.dispatch"), program_digest()]


@pytest.mark.parametrize(
    ("file", "dispatch_changes"),
    [
        ("engine/economic/day_matrix.py", True),
        ("core/hours.py", True),
        ("report/page.py", False),
        ("sql/mart/adequacy.sql", False),
    ],
)
def test_an_edit_changes_the_digests_of_all_that_import_the_file(tmp_path, file, dispatch_changes):
    with (copy_program(tmp_path) / file).open("a") as edited:
        edited.write("\n")
    dispatch, program = printed_by(tmp_path, DISPATCH).split()
    assert (dispatch != code_digest("nraa.assets.dispatch")) == dispatch_changes
    assert program != program_digest()


def test_every_import_that_python_would_follow_is_seen():
    for file in (file for file in code_version._program_files() if file.endswith(".py")):
        for node in ast.walk(ast.parse(code_version._text(file))):
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= code_version._imported_by(file), file
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                assert {f"{node.module}.{alias.name}" for alias in node.names} <= code_version._imported_by(file), file


def test_a_name_that_is_no_module_is_refused():
    with pytest.raises(ValueError, match=r"nraa\.dispatch is not a module"):
        code_digest("nraa.dispatch")
