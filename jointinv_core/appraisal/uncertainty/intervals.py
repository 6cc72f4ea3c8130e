"""What the members say: 95 % intervals, resolution lengths, and which nodes are resolved."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from jointinv_core.appraisal.checkerboard import covered_nodes
from jointinv_core.appraisal.uncertainty.random_fields import smoothed
from jointinv_core.appraisal.uncertainty.resolution import resolution_lengths
from jointinv_core.geometry.grid import Grid, Model
from jointinv_core.inversion.priors.layers import Layers
from jointinv_core.inversion.results import ERRORS, model_fields
from jointinv_core.inversion.state import MODEL, State
from jointinv_core.store.volumes import volume

# The variance is pooled over so many nodes sideways, which takes out the members' own speckle.
_POOLED_NODES = 1.0
# A node is resolved if it has a resolution length, and the error of its anomaly is under this
# share of the prior's.
_LEFT_OF_PRIOR = 0.8


def member_state(members: xr.Dataset, index: int, grid: Grid) -> State:
    names = [str(name) for name in members.data_vars if not str(name).endswith("_drawn")]
    values = {name: members[name][index].to_numpy().astype(float) for name in names}
    return State(Model(grid, *map(values.pop, MODEL)), values)


def half_width(mean_square: np.ndarray, count: int) -> np.ndarray:
    """Of the 95 % interval, from `count` departures from a known centre: Student's t × RMS."""
    return stats.t.ppf(0.975, count) * np.sqrt(mean_square)


def model_errors(members: xr.Dataset, final: State, coverage: np.ndarray) -> xr.Dataset:
    """`uncertainty/errors.nc`. An interval is even in the logarithm; this is half its length."""
    grid, count = final.model.grid, members.sizes["member"]
    covered = covered_nodes(np.nan_to_num(coverage)) & ~grid.in_air

    def layer_means(values: np.ndarray) -> np.ndarray:
        return np.ma.array(values, mask=~covered).mean(axis=(1, 2)).filled(np.nan)

    best = model_fields(final)
    squares, of_means = dict.fromkeys(best, 0.0), dict.fromkeys(best, 0.0)
    for index in range(count):
        for name, (values, _) in model_fields(member_state(members, index, grid)).items():
            change = np.log(values / best[name][0])
            squares[name] += change**2 / count
            of_means[name] += layer_means(change) ** 2 / count

    fields, profiles = {}, {}
    for name, (values, unit) in best.items():
        pooled = smoothed(grid, np.asarray(squares[name]), _POOLED_NODES * grid.spacing, 1e-3)
        fields[f"{name}_error"] = values * np.sinh(half_width(pooled, count)), unit
        of_mean = layer_means(values) * np.sinh(half_width(np.asarray(of_means[name]), count))
        profiles[f"{name}_profile_error"] = "depth", of_mean, {"units": unit}
    errors = volume(grid, fields | _resolution(members, final, covered)).assign(profiles)
    return errors.assign_attrs(members=count, solution=members.attrs["solution"])


def _resolution(
    members: xr.Dataset, final: State, covered: np.ndarray
) -> dict[str, tuple[np.ndarray, str]]:
    """Of the anomalies of Vp and Vs together: the mean of their logarithms, less its profile."""
    grid, layers = final.model.grid, Layers.of(final.model.grid)

    def anomalies(slowness: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        each = [layers.lateral(one.ravel()).astype(np.float32) for one in slowness + ratio / 2]
        return np.reshape(each, slowness.shape)

    drawn = anomalies(*(members[f"{name}_drawn"].to_numpy() for name in MODEL))
    missed = anomalies(*(np.log(members[n].to_numpy() / np.float32(final[n])) for n in MODEL))
    across, down = resolution_lengths(grid, drawn, drawn - missed)
    prior, left = (
        smoothed(grid, np.mean(each**2, axis=0), _POOLED_NODES * grid.spacing, 0.5)
        for each in (drawn, missed)
    )
    resolved = covered & np.isfinite(across) & (left < _LEFT_OF_PRIOR**2 * prior)
    return {
        "resolution_km": (across, "km"),
        "resolution_depth_km": (down, "km"),
        "resolved": (resolved.astype(float), "1"),
    }


def block_errors(members: xr.Dataset, final: State, name: str) -> np.ndarray:
    """Of any block off the grid. NaN for what is not solved for."""
    squares = np.mean((members[name].to_numpy() - final[name]) ** 2, axis=0)
    return np.where(squares > 0, half_width(squares, members.sizes["member"]), np.nan)


def event_errors(members: xr.Dataset, final: State, events: pd.DataFrame) -> pd.DataFrame:
    errors = block_errors(members, final, "hypocentres").T
    return events[["event"]].assign(**dict(zip(ERRORS, errors, strict=True)))


def station_errors(members: xr.Dataset, final: State, stations: pd.DataFrame) -> pd.DataFrame:
    p, s = block_errors(members, final, "station_terms").T
    return stations[["station"]].assign(error_p_delay_s=p, error_s_delay_s=s)
