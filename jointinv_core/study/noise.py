"""The `noise` section. A setting left at `None` is derived from the data."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat

from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.section import Section


class CorrelationSettings(Section):
    band_s: PositiveRange | None = None
    max_lag_s: Annotated[float, Field(gt=0, le=21_600)] | None = None  # a window is four lags


class DispersionSettings(Section):
    band_s: PositiveRange | None = None
    velocity_km_s: PositiveRange | None = None
    min_signal_to_noise: NonNegativeFloat = 6.0
    min_wavelengths: NonNegativeFloat = 2.0


class NoiseSettings(Section):
    correlation: CorrelationSettings = CorrelationSettings()
    dispersion: DispersionSettings = DispersionSettings()
