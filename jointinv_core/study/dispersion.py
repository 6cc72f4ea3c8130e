"""How dispersion is measured on correlograms. A setting left at `None` is derived from the data."""

from pydantic import NonNegativeFloat

from jointinv_core.study.inversion import PositiveRange
from jointinv_core.study.section import Section


class DispersionSettings(Section):
    band_s: PositiveRange | None = None
    velocity_km_s: PositiveRange | None = None
    min_signal_to_noise: NonNegativeFloat = 6.0
    min_wavelengths: NonNegativeFloat = 2.0
