"""What the status line says, at given times."""

import pytest

from nraa.core import progress
from nraa.dagster_project.cli.painter import Stage, cells, clock, line
from nraa.dagster_project.cli.stages import RunObserver


def sampling(*counts, total=1000, words="Sampling outages"):
    stage = Stage(words)
    for now_s, done, kept in counts:
        stage.count(now_s, done, total, "samples", kept)
    return stage


def test_the_time_left_leaves_out_the_start_and_what_was_kept():
    # 100 samples are run from 30 s to 40 s, so the last 400 take 40 s.
    stage = sampling((0, 300, 300), (30, 400, 300), (35, 500, 400), (40, 600, 400))
    assert (stage.left_s(40), stage.left_s(55), stage.left_s(90)) == (40, 25, None)
    assert (
        line(stage, 40.1, False, 80, False)
        == " | 0:40 Sampling outages  #########.......  600/1,000 samples  0:39 left"
    )


def test_no_time_is_given_until_the_pace_is_known():
    assert sampling((30, 100, 0)).left_s(31) is None
    assert sampling((30, 100, 0), (30.1, 200, 0)).left_s(31) is None
    assert sampling((30, 100, 0), (40, 200, 0), total=None).left_s(40) is None
    compiled = sampling((1, 100, 0), (40, 200, 0))
    compiled.time_afresh()
    assert compiled.left_s(40) is None


def test_clock():
    assert [clock(seconds) for seconds in (0, 65.9, 7265)] == ["0:00", "1:05", "2:01:05"]


@pytest.mark.parametrize("words", ["Sampling outages", "Sampling sensitivity " + "寒い冬\n" * 20])
@pytest.mark.parametrize("is_compiling", [False, True])
def test_the_line_fits_and_moves_at_any_width(words, is_compiling):
    stage = sampling((1, 100, 0), (11, 200, 0), words=words)
    for columns in range(3, 120):
        first, second = (line(stage, now_s, is_compiling, columns, True) for now_s in (11.1, 11.3))
        assert cells(first) < columns and first.isprintable() and first != second
        if columns >= 40:
            assert "Sampling" in first and ("compiling" if is_compiling else "1:19 left") in first


class Record(list):
    def stage(self, words):
        self.append(words)

    def count(self, done, total, unit, kept):
        self.append((done, total, unit, kept))


def test_a_run_is_told_in_plain_words(capsys):
    record, observer = Record(), RunObserver()
    with progress.watched_by(record):
        for name in ("model.hourly_demand", "surplus, 3 done", "sensitivity cold", "a_new_step"):
            observer.stage(name)
        observer.samples(5, 15, 100)
        assert list(progress.each("ab", "letters")) == ["a", "b"]
    assert record == [
        "Building the model: hourly demand",
        "Searching for the surplus",
        "Sampling sensitivity cold",
        "A new step",
        (20, 100, "samples", 15),
        *((done, 2, "letters", 0) for done in range(3)),
    ]
    assert capsys.readouterr().err == "20/100 samples\n"
