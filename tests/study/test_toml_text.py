"""Windows' paths and a word processor's marks work in study.toml, or the message names them."""

import pytest

from nraa.core.faults import StudyError
from nraa.study.settings_file import parse_overrides
from nraa.study.toml_text import parse_toml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r'path = "data\load.csv"', r"data\load.csv"),
        (r'path = "data\new\temp.csv"', r"data\new\temp.csv"),
        (r'path = "data\\load.csv"', r"data\load.csv"),
        (r"path = 'data\load.csv'", r"data\load.csv"),
        ('path = [\n  "a\\b[1].csv",\n  "c\\2019.csv",\n]', [r"a\b[1].csv", r"c\2019.csv"]),
        (r'source_folder = "C:\Users\Pat\"', "C:\\Users\\Pat\\"),
        (r'source_folder = "\\server\share"', r"\\server\share"),
        (r"path = “data\new.csv”", r"data\new.csv"),
        ("name = “Pat’s study”", "Pat's study"),
        ('name = "The “high” case"', "The “high” case"),
        ('name = "Small”', "Small"),
        ("names = [„a“, \u2018b’]", ["a", "b"]),
        ("change\u00a0= –5", -5),
    ],
)
def test_read(text, value):
    assert list(parse_toml(f"{text}\n", "study.toml").values()) == [value]


@pytest.mark.parametrize(("text", "cause"), [(r'name = "IE\NI"', "backslash"), ("name = “a “b” c”", "curly quotation")])
def test_refused_with_the_cause(text, cause):
    with pytest.raises(StudyError, match=f"study.toml, row 2: .*{cause}"):
        parse_toml(f"seed = 1\n{text}\n", "study.toml")


def test_an_override_may_have_curly_quotation_marks():
    assert parse_overrides(["scenarios=[“low”, “high”]"]) == {"scenarios": ["low", "high"]}
