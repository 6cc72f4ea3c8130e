"""Damaged records give a result or our own error. In a child, since a C library may crash."""

from capped import run_capped


def test_damaged_records_give_a_result_or_an_input_error(tmp_path):
    outcomes = run_capped("damaged_records", "fuzz", tmp_path, 30)
    assert outcomes.pop("faults") == []
    assert outcomes["read"] > 30 and outcomes["refused"] > 30
