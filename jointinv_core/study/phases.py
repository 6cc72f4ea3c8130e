"""The `phases` section: clean-up of picks."""

from pydantic import PositiveFloat

from jointinv_core.study.section import Section


class PhaseSettings(Section):
    crossover_km: PositiveFloat | None = None
    band_sigmas: PositiveFloat = 5.0
