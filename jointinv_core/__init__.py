"""Joint inversion of body waves, surface waves and gravity.

The supported interface is the command, the study file and the result files. The modules of
this package are internal.
"""

__all__: list[str] = []
