"""The `noise` section. A setting left at `None` is derived from the data."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from jointinv_core.study.dispersion import DispersionSettings
from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.section import Section

Normalisation = Literal["running_mean", "one_bit"]


class CorrelationSettings(Section):
    band_s: PositiveRange | None = None
    max_lag_s: Annotated[float, Field(gt=0, le=21_600)] | None = None  # a window is four lags
    components: Annotated[tuple[Literal["ZZ", "RR", "TT"], ...], Field(min_length=1)] = (
        "ZZ",
        "RR",
        "TT",
    )
    normalisation: Normalisation = "running_mean"
    distance_km: tuple[float, float] | None = None

    @field_validator("distance_km")
    @classmethod
    def _rises_from_zero(cls, given: tuple[float, float] | None) -> tuple[float, float] | None:
        if given and not 0 <= given[0] < given[1]:
            raise ValueError("give the least distance, 0 or more, and then a greater one")
        return given


class StackSettings(Section):
    method: Literal["linear", "phase_weighted"] = "linear"
    correct_faults: bool = True


class NoiseSettings(Section):
    correlation: CorrelationSettings = CorrelationSettings()
    stack: StackSettings = StackSettings()
    dispersion: DispersionSettings = DispersionSettings()
