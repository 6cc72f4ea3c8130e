"""Measures of a field study's results."""

from pyproj import Geod

from jointinv_core.store.tables import read_table


def shown(what, value):
    print(f"\n{what}: {value:.4g}", end="")
    return value


def distance_km(paths, rows, first, second):
    def places(column):
        table, key = ("events", "event") if column == "event" else ("stations", "station")
        listed = read_table(paths.table(table)).set_index(key)
        return listed.loc[rows[column], ["longitude", "latitude"]].to_numpy().T

    return Geod(ellps="WGS84").inv(*places(first), *places(second))[2] / 1000


def median_residual(rows):
    assert len(rows) > 100 and rows["residual"].notna().all()
    return rows["residual"].abs().median()
