"""A user's message, a dict of named numbers and arrays, as one flat row of floats.

The row holds the header's length, the header, and then the values. The header is JSON that gives
each name its shape, at six bytes to a float, which holds them exactly.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.arrays import Array

CAPACITY = 128  # floats. With the rest of a State, that is about one Ethernet frame.
_WORD = 6  # bytes

_Shapes = tuple[tuple[str, tuple[int, ...]], ...]


class PayloadError(ValueError):
    """A message cannot be packed, or a row is no message."""


def pack(message: Mapping[str, Any]) -> Array:
    if not isinstance(message, Mapping) or not all(isinstance(name, str) for name in message):
        raise PayloadError("its message must be a dict with names for keys")
    arrays = {name: _numbers(name, value) for name, value in message.items()}
    header = _header(tuple((name, array.shape) for name, array in arrays.items()))
    row = np.concatenate([[len(header)], header, *(array.ravel() for array in arrays.values())])
    if len(row) > CAPACITY:
        raise PayloadError(
            f"its message is too large: with the names it takes {len(row)} numbers, "
            f"and {CAPACITY} fit. Send fewer, or shorten the names"
        )
    return row


def unpack(row: Array) -> dict[str, Any]:
    if not 0 < len(row) <= CAPACITY or np.isnan(row).any() or not 0 < row[0] < len(row):
        raise PayloadError("its payload has a wrong length, or a NaN")
    start = 1 + int(row[0])
    shapes = _shapes(tuple(row[1:start].tolist()))
    if start + sum(math.prod(shape) for _, shape in shapes) != len(row):
        raise PayloadError("its payload does not match its header")
    message: dict[str, Any] = {}
    for name, shape in shapes:
        values = row[start : start + math.prod(shape)]
        message[name] = values.reshape(shape).copy() if shape else float(values[0])
        start += len(values)
    return message


def _numbers(name: str, value: Any) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise PayloadError(f"'{name}' in its message is not a real number, or an array of them")
    if np.isnan(array).any():
        raise PayloadError(f"'{name}' in its message is NaN")
    return array


@lru_cache(maxsize=256)
def _header(shapes: _Shapes) -> tuple[float, ...]:
    text = json.dumps(dict(shapes), separators=(",", ":")).encode()
    words = (text[start : start + _WORD].ljust(_WORD) for start in range(0, len(text), _WORD))
    return tuple(float(int.from_bytes(word, "little")) for word in words)


@lru_cache(maxsize=256)
def _shapes(header: tuple[float, ...]) -> _Shapes:
    try:
        described = json.loads(b"".join(int(word).to_bytes(_WORD, "little") for word in header))
        # NumPy refuses whatever is no shape, and allocates nothing.
        return tuple(
            (name, np.broadcast_to(0, tuple(shape)).shape) for name, shape in described.items()
        )
    except (ValueError, OverflowError, TypeError, AttributeError, RecursionError):
        raise PayloadError("its payload has no readable header") from None
