"""Everything that an inversion solves for."""

from dataclasses import dataclass, field, replace

import numpy as np

from jointinv_core.geometry.grid import Model

# Flat arrays by the name of their block. The model's blocks are logarithms, so that a step is
# relative and the S slowness changes by the sum of the two.
Step = dict[str, np.ndarray]

MODEL = ("slowness", "vp_vs")


@dataclass(frozen=True)
class State:
    model: Model
    hypocentres: np.ndarray  # (event, 4): x, y, depth, and origin time less the catalogue's
    station_terms: np.ndarray  # (station, 2): delays of P and S
    gravity_constant: float = 0.0
    absorbed: dict[str, float] = field(default_factory=dict)  # by table: noise's share in the model

    def block(self, name: str) -> np.ndarray:
        """One block of unknowns, in the form of a step."""
        if name in MODEL:
            return np.log(getattr(self.model, name)).ravel()
        return np.ravel(getattr(self, name))

    def after(self, step: Step) -> "State":
        """The state moved by `step`. If the model does not move it stays the same object."""
        model, shape = self.model, self.model.grid.shape
        if "slowness" in step:
            model = Model(
                model.grid, *(np.exp(self.block(n) + step[n]).reshape(shape) for n in MODEL)
            )
        return replace(
            self,
            model=model,
            hypocentres=self.hypocentres
            + np.reshape(step.get("hypocentres", np.zeros(4)), (-1, 4)),
            station_terms=self.station_terms
            + np.reshape(step.get("station_terms", np.zeros(2)), (-1, 2)),
            gravity_constant=self.gravity_constant + float(np.sum(step.get("gravity_constant", 0))),
        )
