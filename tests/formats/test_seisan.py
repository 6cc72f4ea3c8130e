import pytest

from jointinv_core.errors import InputError
from jointinv_core.study.inputs import Inputs
from jointinv_core.survey.imports import import_catalogue

FILE = """RESET TEST(02)=500.0

  ABCD6030.00N  515.00E  50
 FIVER1206000S 7730000W1200
- OBS14000.00S16500.00E4523
  ABCD1000.00N 1000.00E   0

  6.200     0.00
"""


def stations(tmp_path, text):
    (tmp_path / "STATION0.HYP").write_text(text)
    return import_catalogue(Inputs(stations=str(tmp_path / "STATION0.HYP")))["stations"]


def test_both_styles_of_minutes_and_a_sensor_on_the_sea_floor(tmp_path):
    table = stations(tmp_path, FILE).set_index("station")[["longitude", "latitude", "elevation_m"]]
    assert table.T.to_dict("list") == {
        "ABCD": [5.25, 60.5, 50],
        "FIVER": [-77.5, -12.1, 1200],
        "OBS1": [165, -40, -4523],
    }


def test_a_broken_line_is_named(tmp_path):
    with pytest.raises(InputError, match="line 4: expected a station"):
        stations(tmp_path, FILE.replace("1206000S", "1206000?"))
