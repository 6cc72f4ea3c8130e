"""The refusal of a lattice too large to make."""

from jointinv_core.errors import InputError


def check_nodes(nodes: float, most: int, cause: str, keys: str) -> None:
    """`cause` is what gives so many nodes, and `keys` are the settings to raise."""
    if nodes > most:
        raise InputError(f"{cause} {nodes:.3g} nodes, and the limit is {most:,}. Raise {keys}.")
