"""The data in a pickle. Nothing is imported or called: a call stays a `Recipe`, to be looked at."""

import pickletools
from dataclasses import dataclass
from typing import Any

import numpy as np

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_LITERALS = {
    *("INT", "BININT", "BININT1", "BININT2", "LONG", "LONG1", "FLOAT", "BINFLOAT"),
    *("UNICODE", "SHORT_BINUNICODE", "BINUNICODE", "BINUNICODE8"),
    *("STRING", "SHORT_BINSTRING", "BINSTRING", "SHORT_BINBYTES", "BINBYTES", "BINBYTES8"),
}
_TAKEN = {  # from the stack
    **{"EMPTY_LIST": 0, "EMPTY_TUPLE": 0, "EMPTY_DICT": 0, "TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3},
    **{"APPEND": 1, "SETITEM": 2, "STACK_GLOBAL": 2, "REDUCE": 2, "NEWOBJ": 2, "BUILD": 1},
}
_TAKE_TO_MARK = {"LIST", "TUPLE", "DICT", "APPENDS", "SETITEMS"}
_MISSING = {"NA", "NaT", "_nat_unpickle", "__nat_unpickle"}


@dataclass(eq=False, repr=False)
class Recipe:
    """A name that the pickle would import, with what it would be called and then filled with."""

    name: Any
    arguments: Any = None
    state: Any = None


def unpickled(content: bytes) -> Any:
    """Tuples come as lists, and so do dicts: key, value, key, value. Damage is a ValueError."""
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    try:
        for opcode, argument, _ in pickletools.genops(content):
            step = opcode.name
            if step in _LITERALS:
                stack.append(argument)
            elif step.endswith("GET"):
                stack.append(memo[argument])
            elif step == "MEMOIZE" or step.endswith("PUT"):
                memo[len(memo) if argument is None else argument] = stack[-1]
            elif step in _CONSTANTS:
                stack.append(_CONSTANTS[step])
            elif step == "MARK":
                marks.append(len(stack))
            elif step == "GLOBAL":
                stack.append(Recipe(str(argument).rpartition(" ")[2]))
            elif step in _TAKEN or step in _TAKE_TO_MARK:
                first = len(stack) - _TAKEN[step] if step in _TAKEN else marks.pop()
                taken, stack[first:] = stack[first:], []
                _apply(step, taken, stack)
            elif step not in ("PROTO", "FRAME", "STOP"):
                raise ValueError(f"the pickle has the instruction {step}")
        return stack.pop()
    except (AttributeError, LookupError):
        raise ValueError("the pickle is damaged") from None


def _apply(step: str, taken: list[Any], stack: list[Any]) -> None:
    if step.startswith(("APPEND", "SETITEM")):
        stack[-1].extend(taken)
    elif step == "BUILD":
        stack[-1].state = taken[0]
    elif step == "STACK_GLOBAL":
        stack.append(Recipe(taken[1]))
    elif step in ("REDUCE", "NEWOBJ"):
        stack.append(Recipe(taken[0].name, taken[1]))
    else:
        stack.append(taken)


def object_array(content: bytes) -> np.ndarray:
    """A pickled numpy array of objects. What is not text, a number or missing stays a `Recipe`."""
    match unpickled(content):
        case Recipe("_reconstruct", _, [_, [*shape], _, _, [*items]]):  # always in C order
            array = np.fromiter(map(_item, items), object, len(items))
            return array.reshape(shape)
    raise ValueError("a pickle in it is not an array of plain values")


def _item(item: Any) -> Any:
    if not isinstance(item, Recipe | list):
        return item
    match item:
        case Recipe(str(name)) if name in _MISSING:
            return None
        case Recipe("scalar", [Recipe("dtype", [str(code), *_]), bytes(raw)]):
            if code.startswith("U"):
                return raw.decode("utf-32-le")
            if code in ("f4", "f8", "i4", "i8"):
                return np.frombuffer(raw, f"<{code}")[0]
    return Recipe("object")
