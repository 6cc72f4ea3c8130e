"""Full-wave tomography of a month of real noise, from a 1-D start."""

import pytest

from jointinv_core.store.summaries import read_summary

pytestmark = pytest.mark.long


def test_the_delays_fall_by_half(run_study):
    summary = read_summary(run_study("california-fullwave", "fullwave").fullwave("summary.json"))
    fit = summary["data"]["ZZ phase_delay"]
    print(f"\n{fit}\n{summary['stacking']}")
    assert fit["kept_start"] > 0.75 * fit["rows"]
    assert fit["variance_reduction_percent"] >= 50
