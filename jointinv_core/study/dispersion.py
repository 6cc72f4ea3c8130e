"""How dispersion is measured on correlograms. A setting left at `None` is derived from the data."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.section import Section

Cycles = Annotated[int, Field(ge=10, le=200)]


class DispersionSettings(Section):
    method: Literal["multiwavelet", "morlet", "filter"] = "multiwavelet"
    band_s: PositiveRange | None = None
    velocity_km_s: PositiveRange | None = None
    min_signal_to_noise: NonNegativeFloat = 3.0
    min_wavelengths: NonNegativeFloat = 2.0
    wavelet_pairs: Annotated[int, Field(ge=2, le=20)] = 10
    wavelet_cycles: Cycles | Annotated[dict[PositiveFloat, Cycles], Field(min_length=1)] = 12

    @model_validator(mode="after")
    def _wavelets_fit_their_band(self) -> Self:
        if min(self._cycles().values()) < self.wavelet_pairs:
            raise ValueError(
                "wavelet_cycles must be wavelet_pairs or more, or the band is too wide."
            )
        return self

    def cycles_at(self, periods_s: np.ndarray) -> np.ndarray:
        """The length of the wavelets, interpolated between the periods for which it is given."""
        known, cycles = np.transpose(sorted(self._cycles().items()))
        return np.interp(np.log(periods_s), np.log(known), cycles)

    def _cycles(self) -> dict[float, int]:
        given = self.wavelet_cycles
        return given if isinstance(given, dict) else {1.0: given}
