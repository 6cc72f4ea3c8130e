"""What readers make of damaged files."""

import traceback

from jointinv_core.errors import InputError


def outcomes_of(trials):
    """Of each (name, call) in turn. A fault is any exception but ours."""
    outcomes = {"read": 0, "refused": 0, "faults": []}
    for name, call in trials:
        try:
            call()
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception:
            outcomes["faults"].append(f"{name}: {traceback.format_exc(-2)}")
    return outcomes
