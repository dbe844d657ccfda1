"""Windows metafiles that hold one bitmap, after Microsoft's MS-EMF and MS-WMF."""

from functools import reduce
from io import BytesIO
from operator import xor
from struct import pack, unpack

from PIL import Image

_COPY, _INFO = 0x00CC0020, 40  # the raster operation, and the bytes of a bitmap's header


def metafile(png: bytes, kind: str, inches: tuple[float, float]) -> bytes:
    """``kind`` is emf or wmf."""
    picture, stream = Image.open(BytesIO(png)).convert("RGBA"), BytesIO()
    on_white = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    on_white.convert("RGB").save(stream, "DIB")
    return (_enhanced if kind == "emf" else _plain)(stream.getvalue(), picture.size, inches)


def _enhanced(bitmap: bytes, pixels: tuple[int, int], inches: tuple[float, float]) -> bytes:
    bounds = pack("<4i", 0, 0, pixels[0] - 1, pixels[1] - 1)
    parts = 80, _INFO, 80 + _INFO, len(bitmap) - _INFO
    drawing = pack("<2I", 81, 80 + len(bitmap)) + bounds
    drawing += pack("<14I", 0, 0, 0, 0, *pixels, *parts, 0, _COPY, *pixels) + bitmap
    end = pack("<5I", 14, 20, 0, 16, 20)
    header = pack("<2I", 1, 88) + bounds + pack("<4i", 0, 0, *(round(2540 * n) for n in inches))
    header += b" EMF" + pack("<7I", 0x10000, 88 + len(drawing) + len(end), 3, 1, 0, 0, 0)
    # A device ten times the picture's size, since it is measured in whole millimetres.
    header += pack("<4I", *(10 * n for n in pixels), *(round(254 * n) for n in inches))
    return header + drawing + end


def _plain(bitmap: bytes, pixels: tuple[int, int], inches: tuple[float, float]) -> bytes:
    def record(function: int, arguments: bytes = b"") -> bytes:
        return pack("<IH", 3 + len(arguments) // 2, function) + arguments

    size = pack("<2H", *pixels[::-1])
    drawing = record(0x0F43, pack("<IH", _COPY, 0) + (size + bytes(4)) * 2 + bitmap)
    records = record(0x020B, bytes(4)) + record(0x020C, size) + drawing + record(0)
    placing = pack("<I6HI", 0x9AC6CDD7, 0, 0, 0, *pixels, max(round(pixels[0] / inches[0]), 1), 0)
    checksum = pack("<H", reduce(xor, unpack("<10H", placing)))
    header = pack("<3HIHIH", 1, 9, 0x300, 9 + len(records) // 2, 0, len(drawing) // 2, 0)
    return placing + checksum + header + records
