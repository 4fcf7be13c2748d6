"""PNG without row filters. Pillow always tries them all, which takes three times as long as the
compression itself and gains nothing on a mostly white plot."""

import struct
import zlib

import numpy as np


def _chunk(kind: bytes, content: bytes) -> bytes:
    return (
        struct.pack(">I", len(content))
        + kind
        + content
        + struct.pack(">I", zlib.crc32(kind + content))
    )


def encode(rgba: np.ndarray) -> bytes:
    height, width, _ = rgba.shape
    rows = np.pad(rgba.reshape(height, -1), [(0, 0), (1, 0)])  # a row starts with its filter: none
    return (
        b"\x89PNG\r\n\x1a\n"
        + _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))  # 8-bit RGBA
        + _chunk(b"IDAT", zlib.compress(rows.data, 1))
        + _chunk(b"IEND", b"")
    )
