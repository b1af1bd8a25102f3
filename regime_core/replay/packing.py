"""Columns of whole numbers as short text. `unpack` in the page's script undoes it."""

import base64
import zlib
from typing import Any

import numpy as np

from regime_core.arrays import Ints


def packed(columns: dict[str, Ints]) -> dict[str, Any]:
    return {name: _packed(values) for name, values in columns.items()}


def _packed(values: Ints) -> str:
    # Steps are small. With the sign in the lowest bit and each byte of the four apart, most bytes are zero.
    steps = np.diff(values, prepend=0).astype(np.int32)
    by_byte = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(compressor.compress(by_byte.tobytes()) + compressor.flush()).decode()
