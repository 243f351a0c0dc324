"""Settings of the capacity requirement that are refused, or doubted, before any sampling."""

import pytest

from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support import rts79
from tests.support.regrets import write_peaks

NET_CONE = "net_cone_eur_per_mw_year"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({NET_CONE: -1}, NET_CONE),
        ({NET_CONE: "dear"}, NET_CONE),
        ({NET_CONE: True}, NET_CONE),
        ({"derating_sizes_mw": [0]}, "derating_sizes_mw"),
        ({NET_CONE: None, "derating_sizes_mw": [50]}, "no capacity requirement to de-rate"),
        ({"derate_requirement": False, "derating_sizes_mw": [50]}, "no capacity requirement to de-rate"),
    ],
)
def test_bad_settings(tmp_path, settings, words):
    with pytest.raises(StudyError, match=words):
        load_study(write_peaks(tmp_path, settings))


def test_a_requirement_needs_a_standard_of_some_kind(tmp_path):
    study = write_peaks(tmp_path, regions=[{"region": "A", "group": "G"}])
    with pytest.raises(StudyError, match=r"(?s)study\.toml.*no region or group has a standard.*regions\.csv"):
        load_study(study)
    assert load_study(study, {"group_eens_standards_ppm": {"G": 0}}).settings.net_cone_eur_per_mw_year == 1500


def test_a_net_cone_by_the_kw_is_doubted(tmp_path):
    study = rts79.write_rts79(tmp_path, 1)
    for net_cone, doubted in ((50, True), (50_000, False)):
        assert any("each kW" in str(fault) for fault in load_study(study, {NET_CONE: net_cone}).warnings) == doubted
