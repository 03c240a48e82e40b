"""Arrays of named fields, declared like classes."""

from typing import Any

import numpy as np

Records = Any  # a structured array

_TYPES = {float: "f8", int: "i8"}


def record(declaration: type) -> Any:
    """The structured type with a 64-bit field for each ``float`` or ``int`` that the class annotates."""
    return np.dtype([(name, _TYPES[kind]) for name, kind in declaration.__annotations__.items()])


def rows(fields: Any, /, *shape: int, **columns: Any) -> Records:
    """An array of records, zero but for the columns given."""
    array = np.zeros(shape, fields)
    for name, values in columns.items():
        array[name] = values
    return array
