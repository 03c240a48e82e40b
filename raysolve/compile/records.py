"""Arrays of named fields, declared like classes."""

from typing import Annotated, Any

import numpy as np

Records = Any  # a structured array

Float32 = Annotated[float, "f4"]
Int16 = Annotated[int, "i2"]
Bits16 = Annotated[int, "u2"]

_TYPES = {float: "f8", int: "i8", Float32: "f4", Int16: "i2", Bits16: "u2"}


def record(declaration: type) -> Any:
    """The structured type with a field for each annotation of the class. ``float`` and ``int`` take 64 bits."""
    return np.dtype([(name, _TYPES[kind]) for name, kind in declaration.__annotations__.items()])


def rows(fields: Any, /, *shape: int, **columns: Any) -> Records:
    """An array of records, zero but for the columns given."""
    array = np.zeros(shape, fields)
    for name, values in columns.items():
        array[name] = values
    return array
