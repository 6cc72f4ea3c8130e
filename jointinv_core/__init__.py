"""Joint inversion of body waves, surface waves and gravity.

The supported interface is the command, the study file, the result files and the names in
`__all__`. The modules of this package are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jointinv_core.api.frames import invert
    from jointinv_core.api.result import Result, open_result
    from jointinv_core.errors import InputError

__all__ = ["InputError", "Result", "invert", "open_result"]

# Loaded on first use, since every job of the workflow imports this file.
_HOMES = {
    "InputError": "errors",
    "Result": "api.result",
    "invert": "api.frames",
    "open_result": "api.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
