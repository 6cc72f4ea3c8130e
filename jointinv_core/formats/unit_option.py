"""The `units` option, for the files that are not tables."""

from pathlib import Path

from jointinv_core.errors import InputError
from jointinv_core.formats.units import factors, plain, unit_names
from jointinv_core.study.inputs import Source


def allow_units(path: Path, source: Source, title: str, *names: str) -> None:
    """Stop if the option names anything but `names`, sooner than pass it over."""
    if others := [name for name in source.units if name not in names]:
        way_out = f"It takes {', '.join(names)}." if names else "The format fixes its units."
        raise InputError(f'{path}: "{others[0]}" in `units` does not apply to {title}. {way_out}')


def unit_factor(path: Path, source: Source, name: str, otherwise: float) -> float:
    """To our unit of `name` from the one in the option, if it gives one."""
    if (unit := source.units.get(name)) is None:
        return otherwise
    if plain(unit) not in factors(name):
        raise InputError(
            f'{path}: "{unit}" in `units` is not one of {", ".join(unit_names(name))}.'
        )
    return factors(name)[plain(unit)]
