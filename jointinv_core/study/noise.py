"""The `noise` section. A setting left at `None` is derived from the data."""

from typing import Annotated

from pydantic import Field

from jointinv_core.study.dispersion import DispersionSettings
from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.section import Section


class CorrelationSettings(Section):
    band_s: PositiveRange | None = None
    max_lag_s: Annotated[float, Field(gt=0, le=21_600)] | None = None  # a window is four lags


class NoiseSettings(Section):
    correlation: CorrelationSettings = CorrelationSettings()
    dispersion: DispersionSettings = DispersionSettings()
