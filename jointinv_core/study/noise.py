"""The `noise` section: correlation and group velocities."""

from jointinv_core.study.section import Section


class NoiseSettings(Section):
    pass
