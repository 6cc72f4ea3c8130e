"""HDF5 files of correlograms: one day's, or the stacks. There is a group a component pair."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from jointinv_core.store.hdf import new_hdf, open_hdf

LAG_CONVENTION = "positive lag is travel from station_1 to station_2"


@dataclass(frozen=True)
class Correlograms:
    pairs: Mapping[str, np.ndarray]  # columns: station_1, station_2, duration_s, max_lag_s, ...
    linear: np.ndarray  # (pair, lag); zero lag is the middle sample
    rate_hz: float
    band_s: tuple[float, float]
    from_shots: bool = False  # one source in line with each pair, not a field of noise
    phase_weighted: np.ndarray | None = None  # like `linear`

    @property
    def preferred(self) -> np.ndarray:
        """The correlograms in which to find the arrivals. Only `linear` shows the true noise."""
        return self.linear if self.phase_weighted is None else self.phase_weighted


def write_correlograms(
    path: Path, components: Mapping[str, Correlograms], damaged: Sequence[str] = ()
) -> None:
    """`damaged` names the records that could not be read, each with the cause."""
    with new_hdf(path) as file:
        file.attrs["lag_convention"] = LAG_CONVENTION
        if damaged:
            file.attrs["damaged"] = "\n".join(damaged)
        for name, stack in components.items():
            group = file.create_group(name)
            group.attrs.update({"sampling_rate_hz": stack.rate_hz, "band_s": stack.band_s})
            group.attrs["from_shots"] = stack.from_shots
            half = stack.linear.shape[1] // 2
            group["lag_s"] = np.arange(-half, half + 1) / stack.rate_hz
            group["linear"] = stack.linear.astype(np.float32, copy=False)
            if stack.phase_weighted is not None:
                group["phase_weighted"] = stack.phase_weighted.astype(np.float32, copy=False)
            pairs = group.create_group("pairs")
            for column, values in stack.pairs.items():
                text = h5py.string_dtype() if values.dtype.kind in "UO" else None
                pairs.create_dataset(column, data=values.astype(text or values.dtype))


def read_correlograms(path: Path, component: str = "ZZ") -> Correlograms:
    with open_hdf(path) as file:
        group = file[component]
        pairs = {
            column: values.asstr()[:] if values.dtype.kind == "O" else values[:]
            for column, values in group["pairs"].items()
        }
        shortest, longest = map(float, group.attrs["band_s"])
        rate_hz = float(group.attrs["sampling_rate_hz"])
        from_shots = bool(group.attrs["from_shots"])
        weighted = group["phase_weighted"][:] if "phase_weighted" in group else None
        return Correlograms(
            pairs, group["linear"][:], rate_hz, (shortest, longest), from_shots, weighted
        )


def read_sampling(path: Path, component: str) -> tuple[float, float, float, float]:
    """The rate in Hz, and the greatest lag, shortest period and longest period in s."""
    with open_hdf(path) as file:
        group = file[component]
        shortest, longest = group.attrs["band_s"]
        return group.attrs["sampling_rate_hz"], group["lag_s"][-1], shortest, longest


def read_damaged(path: Path) -> list[str]:
    with open_hdf(path) as file:
        return file.attrs.get("damaged", "").splitlines()


def components_of(path: Path) -> list[str]:
    with open_hdf(path) as file:
        return list(file)
