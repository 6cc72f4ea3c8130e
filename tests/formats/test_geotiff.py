import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine, xy
from survey_files import inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.models.geotiff import read_geotiff
from jointinv_core.formats.models.terrain import read_relief
from jointinv_core.geometry.frame import GEOGRAPHIC, LOCAL
from jointinv_core.study.inputs import TerrainSource

ROW, COLUMN = np.mgrid[:40, :48]
HEIGHT = 100.0 + 8 * COLUMN + 20 * ROW
DEGREES = Affine(0.01, 0, 20, 0, -0.01, 11)


def relief_of(path, **options):
    return read_relief(inputs(path.parent, topography=(path, options)).topography)


def geotiff(path, values=HEIGHT, crs=GEOGRAPHIC, transform=DEGREES, band=(), **options):
    shape = {"height": 40, "width": 48, "count": 1, "dtype": values.dtype}
    with rasterio.open(
        path, "w", "GTiff", **shape, crs=crs, transform=transform, **options
    ) as file:
        file.write(values, 1)
        for name, value in dict(band).items():
            setattr(file, name, [value])
    return path


@pytest.mark.parametrize(("raster_type", "centre"), [(1, 0.005), (2, 0)], ids=["area", "point"])
def test_the_tie_point_by_the_standards_own_tags(tmp_path, raster_type, centre):
    keys = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, raster_type, 2048, 0, 1, 4326)
    tags = {33550: (0.01, 0.01, 0.0), 33922: (0.0, 0.0, 0.0, 20.0, 11.0, 0.0), 34735: keys}
    Image.fromarray(HEIGHT.astype("f4")).save(tmp_path / "dem.tif", tiffinfo=tags)
    relief = relief_of(tmp_path / "dem.tif")
    assert (relief.east[0], relief.north[-1]) == pytest.approx((20 + centre, 11 - centre))
    assert relief.crs == GEOGRAPHIC and (relief.elevation_m == HEIGHT[::-1]).all()


@pytest.mark.parametrize("compress", ["lzw", "deflate"])
def test_packed_tiles_with_scale_offset_and_gaps(tmp_path, compress):
    stored = np.where(ROW == 0, 7, (HEIGHT - 50) * 2).astype("i2")
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": compress}
    band = {"scales": 0.5, "offsets": 50}
    path = geotiff(tmp_path / "dem", stored, band=band, nodata=7, predictor=2, **tiles)
    height = relief_of(path).elevation_m[::-1]
    assert np.isnan(height[0]).all() and (height[1:] == HEIGHT[1:]).all()


@pytest.mark.parametrize("band", [{}, {"units": "ft"}])
def test_feet_by_the_file_or_the_option(tmp_path, band):
    path = geotiff(tmp_path / "dem", band=band)
    for units in [{"elevation_m": "ft"}] + [{}] * bool(band):
        assert relief_of(path, units=units).elevation_m[-1, 0] == pytest.approx(30.48)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:32611", Affine(30, 0, 700_000, 0, -30, 3_700_000)),
        ("EPSG:32611", Affine(24, 18, 700_000, 18, -24, 3_700_000)),
        ("EPSG:32760", Affine(900, 0, 750_000, 0, -900, 5_800_000)),
        ("EPSG:4230", Affine(0.001, 0, 2, 0, -0.001, 48)),
    ],
    ids=["UTM", "turned", "antimeridian", "old datum"],
)
def test_a_projected_plane_is_found_by_longitude_and_latitude(tmp_path, crs, transform):
    relief = relief_of(geotiff(tmp_path / "dem", crs=crs, transform=transform))
    inner = np.s_[5:-5, 5:-5]
    places = xy(transform, ROW[inner].ravel(), COLUMN[inner].ravel())
    degrees = Transformer.from_crs(crs, GEOGRAPHIC, always_xy=True).transform(*places)
    assert relief.sample(*degrees) == pytest.approx(
        HEIGHT[inner].ravel(), abs=4
    )  # a fifth of a pixel


def test_a_local_survey_keeps_the_metres(tmp_path):
    path = geotiff(tmp_path / "dem", crs="EPSG:32611", transform=Affine(2, 0, 7e5, 0, -2, 37e5))
    relief = relief_of(path, keep_metres=True)
    assert relief.crs == LOCAL and relief.sample(7e5 + 3, 37e5 - 1) == pytest.approx(108)


def test_thinning_keeps_the_plane_in_place(tmp_path, caplog):
    relief = read_geotiff(geotiff(tmp_path / "dem"), TerrainSource(path="dem"), 120)
    assert relief.elevation_m.shape == (10, 12) and "thinned 4 times" in caplog.text
    assert relief.sample(20.205, 10.895) == pytest.approx(HEIGHT[10, 20])


def test_files_beside_it_or_named_in_it_are_not_opened(tmp_path):
    other, path = geotiff(tmp_path / "other.tif", 0 * HEIGHT), geotiff(tmp_path / "dem.tif")
    (tmp_path / "dem.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    )
    (tmp_path / "dem.tif.ovr").write_bytes(other.read_bytes())
    assert read_geotiff(path, TerrainSource(path="dem"), 120).elevation_m.mean() == HEIGHT.mean()
    (tmp_path / "dem.vrt").write_text(
        '<VRTDataset rasterXSize="48" rasterYSize="40"><VRTRasterBand band="1"><SimpleSource>'
        f"<SourceFilename>{path}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(InputError, match=r"dem\.vrt"):
        relief_of(tmp_path / "dem.vrt")


@pytest.mark.parametrize(("mode", "message"), [("RGB", "3 bands"), ("F", "plain TIFF")])
def test_pictures_are_refused(tmp_path, mode, message):
    Image.new(mode, (4, 4)).save(tmp_path / "map.tif")
    with pytest.raises(InputError, match=message):
        relief_of(tmp_path / "map.tif")


def test_a_file_cut_short(tmp_path):
    path = geotiff(tmp_path / "dem")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="not a readable GeoTIFF"):
        relief_of(path)
