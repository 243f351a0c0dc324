"""The first large run has the kernels compiled in another process, and later runs do not."""

import tempfile

import pytest

from nraa.dagster_project.cli import compiling_ahead


@pytest.mark.slow
def test_kernels_are_compiled_ahead_once_and_nothing_is_left_behind(tmp_path, monkeypatch):
    note = tmp_path / "note"
    note.write_text("other code")
    monkeypatch.setattr(compiling_ahead, "note_path", lambda: note)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    start = compiling_ahead.compile_ahead.__wrapped__

    start().join()

    # The note is rewritten only if the small study got through every stage.
    assert start() is None
    assert list(tmp_path.iterdir()) == [note]
