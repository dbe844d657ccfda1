"""What a file holds, told by its bytes and not by its name, and taking off its compression."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Sequence
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from stataish import limits
from stataish.errors import StataError
from stataish.files.text import detect_encoding


class Kind(NamedTuple):
    name: str
    advice: str


_RESAVE = "open it in a spreadsheet program, and save it as .xlsx or .csv"
DTA = Kind("a Stata dataset", "load it with use")
WORKBOOK = Kind("a workbook", "load it with import excel")
SPSS = Kind("an SPSS file", "load it with import spss")
SAS = Kind("a SAS dataset", "load it with import sas")
XPORT = Kind("a SAS transport file", "load it with import sasxport8")
PARQUET = Kind("a Parquet file", "load it with import parquet")
TEXT = Kind("text", "load it with import delimited")
_SIGNATURES = {
    rb"<stata_dta>|[f-s][\0-\x02]\x01[\0 ]": DTA,
    rb"\xd0\xcf\x11\xe0|\x09[\0\x02\x04\x08][\x04\x06\x08\x10]\0": WORKBOOK,
    rb"\$FL[23]@": SPSS,
    rb"\0{12}\xc2\xea\x81\x60": SAS,
    rb"HEADER RECORD\*{7}LIB": XPORT,
    rb"PAR1\x15": PARQUET,
    rb"\*\*COMPRESSED\*\*": Kind("a SAS CPORT file", "only SAS reads that; ask for .sas7bdat"),
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": Kind(
        "an R file", "have R write it with haven::write_dta()"
    ),
    rb"%PDF-": Kind("a PDF document", "it is not a data file"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": Kind("an archive", "unpack it first"),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table|\?xml)\b": Kind(
        "a web page or XML", _RESAVE
    ),
}
_ZIP = b"PK\x03\x04"
_PACKAGES = {
    "xl/workbook.bin": Kind("a binary workbook", _RESAVE),
    "META-INF/manifest.xml": Kind("an OpenDocument file", _RESAVE),
    "word/document.xml": Kind("a Word document", "it is not a data file"),
    "[Content_Types].xml": WORKBOOK,
}
_COMPRESSED = {rb"\x1f\x8b\x08": gzip.open, rb"BZh[1-9]1AY": bz2.open, rb"\xfd7zXZ\0": lzma.open}
PACKED_SUFFIXES = (".gz", ".zip", ".bz2", ".xz")
UNPACKING_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,  # a password, or a method that zipfile lacks
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


def kind_of(raw: bytes) -> Kind | None:
    if raw.startswith(_ZIP):
        return next((kind for part, kind in _PACKAGES.items() if part in _members(raw)), None)
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, raw[:1000]):
            return kind
    head = raw[:4000]
    return TEXT if head and "\0" not in head.decode(_wide_or_narrow(head), "ignore") else None


def check_kind(raw: bytes, shown: str, wanted: Kind, code: int) -> None:
    """Refuse what is plainly another format, and name the command that reads that."""
    if (kind := kind_of(raw)) and kind != wanted:
        raise StataError(code, f"file {shown} is {kind.name}, not {wanted.name}", hint=kind.advice)


def is_packed(head: bytes) -> bool:
    return head.startswith(_ZIP) or any(re.match(mark, head) for mark in _COMPRESSED)


def unpacked(raw: bytes, shown: str, suffixes: Sequence[str]) -> bytes:
    """Of several files in an archive, the one with one of these suffixes is meant."""
    try:
        for mark, opener in _COMPRESSED.items():
            if re.match(mark, raw):
                with opener(BytesIO(raw)) as stream:  # type: ignore[operator]
                    return _limited(stream, len(raw), shown)
        if not raw.startswith(_ZIP) or kind_of(raw):
            return raw
        with zipfile.ZipFile(BytesIO(raw)) as archive:
            member = archive.getinfo(_only_member(archive.namelist(), shown, suffixes))
            check_inflation(member.file_size, len(raw), shown)
            return archive.read(member)
    except UNPACKING_ERRORS:
        hint = "it is cut off, damaged, or protected by a password"
        raise StataError(603, f"file {shown} could not be unpacked", hint=hint) from None


def check_inflation(size: int, packed_size: int, shown: str) -> None:
    if size > (most := max(limits.UNPACKED_BYTES, limits.UNPACKED_RATIO * packed_size)):
        hint = f"that is over {limits.UNPACKED_RATIO} times its size; unpack it if you trust it"
        raise StataError(901, f"file {shown} unpacks to more than {most:,} bytes", hint=hint)


def _limited(stream: IO[bytes], packed_size: int, shown: str) -> bytes:
    whole = BytesIO()
    while whole.write(stream.read(2**24)):
        check_inflation(whole.tell(), packed_size, shown)
    return whole.getvalue()


def _only_member(names: list[str], shown: str, suffixes: Sequence[str]) -> str:
    files = [
        name
        for name in names
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]
    fitting = [name for name in files if name.lower().endswith(tuple(suffixes))] or files
    if len(fitting) != 1:
        hint = f"unpack the one that you want: {', '.join(fitting[:8])}"
        raise StataError(603, f"archive {shown} holds {len(fitting)} files", hint=hint)
    return fitting[0]


def _members(raw: bytes) -> list[str]:
    try:
        return zipfile.ZipFile(BytesIO(raw)).namelist()
    except UNPACKING_ERRORS:
        return []


def _wide_or_narrow(head: bytes) -> str:
    name = detect_encoding(head)
    return name if name.startswith(("utf-16", "utf-32")) else "latin-1"
