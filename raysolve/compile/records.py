"""Arrays of named fields, declared like classes."""

from dataclasses import astuple
from typing import Annotated, Any

import numpy as np

Records = Any  # a structured array

Float32 = Annotated[float, "f4"]
Int16 = Annotated[int, "i2"]
Bits16 = Annotated[int, "u2"]

_TYPES = {float: "f8", int: "i8", Float32: "f4", Int16: "i2", Bits16: "u2"}


def record(declaration: type) -> Any:
    """The structured type with a field for each annotation. ``float`` and ``int`` take 64 bits."""
    return np.dtype([(name, _TYPES[kind]) for name, kind in declaration.__annotations__.items()])


def as_record(values: Any) -> Records:
    """A dataclass of numbers as one row, which kernels can read."""
    return np.array([astuple(values)], record(type(values)))


def rows(fields: Any, /, *shape: int, **columns: Any) -> Records:
    """An array of records, zero but for the columns given."""
    array = np.zeros(shape, fields)
    for name, values in columns.items():
        array[name] = values
    return array
