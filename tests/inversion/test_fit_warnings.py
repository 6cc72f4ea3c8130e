"""The warning about data whose residuals are far larger than their stated errors."""

import pytest

from jointinv_core.inversion.warnings import warnings_about_fit


def warnings_for(chi_square, rows):
    """Of a table that is well fitted as a whole."""
    kinds = {
        "rayleigh phase": {"fitted": 5000, "reduced_chi_square": 1.0},
        "love group": {"fitted": rows, "reduced_chi_square": chi_square},
    }
    table = {"rows": 5000 + rows, "outlier": 0, "variance_reduction_percent": 90}
    table |= {"reduced_chi_square": 1.1, "kinds": kinds}
    return warnings_about_fit({"converged": True, "data": {"dispersion": table}})


def test_one_kind_with_a_chi_square_of_6_is_named():
    (warning,) = warnings_for(6.0, 100)
    assert "6.0 for Love group" in warning and "2.4 times" in warning
    assert "ayleigh" not in warning


@pytest.mark.parametrize(("chi_square", "rows"), [(2.3, 100), (6.0, 2), (None, 0)])
def test_a_fair_fit_or_a_few_rows_draw_none(chi_square, rows):
    assert warnings_for(chi_square, rows) == []
