"""What a SEED channel code, alone or as NET.STA.LOC.CHA, says about its sensor."""

HORIZONTAL_PAIRS = ("NE", "12")  # last letters of two channels that span the ground
NOMINAL_AZIMUTHS = {"N": 0.0, "E": 90.0}


def is_ground_motion(channel: str) -> bool:
    """Whether the code is not that of a mass position, a pressure or a log."""
    code = channel.rpartition(".")[2].upper()
    return bool(code) and (len(code) != 3 or code[1] in "HLNPG")


def direction(channel: str) -> str:
    """The letter that names the component: Z, N, E, 1, 2 or another."""
    return channel[-1:].upper()
