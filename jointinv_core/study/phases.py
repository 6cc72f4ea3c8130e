"""The `phases` section: clean-up of picks."""

from jointinv_core.study.section import Section


class PhaseSettings(Section):
    pass
