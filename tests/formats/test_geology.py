import numpy as np
import pytest
from geology_files import box, feature, geojson, geology_of, grid_file

from jointinv_core.errors import InputError
from jointinv_core.formats.models.rock_properties import read_rock_table
from jointinv_core.geometry.geology import BACKGROUND, usual_vp_vs

SQUARE = box(0, 1, 0, 1)
MAP = geojson(feature("A", SQUARE))


def test_usual_rock_types_are_sound_and_say_where_they_come_from():
    table = read_rock_table([])
    for name in table.usual.keys() - {"background"}:
        rock = table.rock(name.upper(), "", {})
        assert 0.3 < rock.vp <= rock.vp_max and not rock.vp_vs < 1.5
        assert table.usual[name]["source"].split()[0] in ("GPG", "Aagaard", "typical")
    assert 6 / usual_vp_vs(6.0) == pytest.approx(3.55, abs=0.01)


def test_a_unit_takes_what_it_lacks_from_its_rock_type(tmp_path):
    units = ("Qal", "granite", "TR", "Tr", "lake")
    geology = geology_of(
        tmp_path,
        geology=geojson(*(feature(unit, SQUARE) for unit in units)),
        rock_properties="""
            unit,like,vp,vs,thickness_km
            Qal,Alluvium,,,0.3
            granite,,3.0,1.5,
            TR,,3.9,,
            Tr,,4.1,,1
            lake,background,,,
        """,
    )
    alluvium, granite, slow, fast = geology.rocks
    assert (alluvium.vp, alluvium.vp_gradient, alluvium.thickness_km) == (1.8, 0.7, 0.3)
    assert (granite.is_fill, granite.vp_gradient, granite.vp_vs) == (False, 0, 2)
    assert (slow.is_fill, slow.fade_km, fast.is_fill, fast.fade_km) == (True, 0, False, 1)
    assert geology.maps[0].values == [0, 1, 2, 3, BACKGROUND]


def test_codes_of_a_grid_are_named_by_its_flags_or_by_the_table(tmp_path):
    axes = {"east": [0.0, 1], "north": [0.0, 1], "flag_values": [1], "flag_meanings": "gabbro"}
    path = grid_file(tmp_path / "map.nc", [[1, 7], [np.nan, 1]], **axes)
    geology = geology_of(tmp_path, geology=path, rock_properties="unit,vp\n7,2.5\n")
    assert [rock.vp for rock in geology.rocks] == [6.2, 2.5]
    np.testing.assert_array_equal(geology.maps[0].values, [[0, 1], [np.nan, 0]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"geology": geojson(feature("tuff", SQUARE), feature("Granit", SQUARE))},
            'geology.txt, feature 2: the unit "Granit" has no properties. Did you mean "granite"',
        ),
        ({"geology": "lon,lat,unit\n1,2,tuff\n1,3,gniess\n"}, 'line 3: .* "gneiss"'),
        ({"geology": "lon,lat,unit\n1,,tuff\n"}, "line 2: the place is missing"),
        ({"geology": MAP[:-5]}, "line 1: not valid JSON"),
        ({"geology": geojson(feature("tuff", [1, 2]))}, "feature 1: not a valid feature"),
        ({"geology": geojson()}, "no GeoJSON feature is a Polygon"),
        ({"geology": MAP.replace("unit", "PTYPE")}, "no property for unit among PTYPE"),
        ({"geology": geojson(feature(None, SQUARE))}, "feature 1: it names no unit"),
        ({"geology": geojson(feature("tuff", SQUARE, thickness_km=900))}, "1: .* to be in km"),
        ({"geology": geojson(feature("tuff", SQUARE, dip_deg="steep"))}, "not a number"),
        ({"geology": MAP, "rock_properties": "unit,vp\nA,5500\n"}, "line 2: vp 5500 .* km/s"),
        ({"geology": MAP, "rock_properties": "unit,vp,vs\nA,2,3\n"}, "line 2: Vp/Vs must"),
        ({"geology": MAP, "rock_properties": "unit,vp\nA,\n"}, "line 2: .* needs vp"),
        ({"geology": MAP, "rock_properties": "unit,vp\nA,2\nA,3\n"}, "line 3: .* given before"),
        ({"geology": MAP, "rock_properties": "unit,like\nA,tuf\n"}, 'Did you mean "tuff"'),
        ({"rock_properties": "unit,vp\nA,2\n"}, "give inputs.geology"),
        ({"basin_depths": "lon,lat,depth\n1,2,800\n"}, "at 1, 2: the depth 800 .* depth_m"),
        ({"basin_depths": "lon,lat,depth_m\n1,2,-800\n"}, "is negative"),
        ({"basin_depths": MAP}, "list polygons under inputs.geology"),
    ],
)
def test_bad_input_is_named(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        geology_of(tmp_path, **given)
