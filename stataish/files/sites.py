"""A site of packages: a folder or URL with a stata.toc, and a name.pkg for each package."""

from __future__ import annotations

import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urljoin

from stataish.errors import StataError
from stataish.files.download import download, is_url
from stataish.files.text import decode
from stataish.records import dataclass

_INSTALLED_SUFFIXES = """
    .ado .class .sthlp .hlp .ihlp .key .mnu .dlg .idlg .jar .mata .mlib .mo .plugin .py .scheme
    .stbcal .style
"""
_PLATFORMS = {"win32": ("WIN64", "WIN64A"), "darwin": ("MACINTEL64", "OSX.X8664", "MACARM64")}
# No separator, drive, control character or leading period, so that it stays in its folder.
_PLAIN_NAME = re.compile(r'[^./\\:*?"<>|\x00-\x20\x7f][^/\\:*?"<>|\x00-\x1f\x7f]{0,199}')


@dataclass(frozen=True)
class Site:
    address: str  # a URL, or an absolute path

    def below(self, path: str) -> Site:
        """A URL may lead anywhere, but nothing leads from a URL to this machine's files."""
        path = path.replace("\\", "/")
        if is_url(path):
            return Site(path)
        if is_url(self.address):
            return Site(urljoin(self.address.rstrip("/") + "/", "./" + path.lstrip("/")))
        return Site(posixpath.normpath(f"{Path(self.address).as_posix()}/{path}"))

    def read(self, path: str) -> bytes:
        address = self.below(path).address
        if is_url(address):
            return download(address).read()
        if not Path(address).is_file():
            raise StataError(601, f"file {address} not found")
        return Path(address).read_bytes()

    def lines(self, path: str) -> list[tuple[str, str]]:
        """Each line's kind and text, up to any line e."""
        found = []
        for kind, text in entries(decode(self.read(path))):
            if kind == "e":
                break
            found.append((kind, text.replace("@@", "@")))
        return found

    def package(self, name: str) -> Package:
        if not _PLAIN_NAME.fullmatch(name):
            raise StataError(198, f"{name} invalid package name")
        lines = self.lines(f"{name}.pkg")
        platforms = _PLATFORMS.get(sys.platform, ("LINUX64", "LINUX64P"))
        files = []
        for kind, text in lines:
            words = text.split()
            if kind in ("f", "F") and words:
                files.append(Member.of(_path(text), None, forced=kind == "F"))
            elif kind in ("g", "G") and len(words) > 1 and words[0].upper() in platforms:
                files.append(Member.of(words[1], (*words, None)[2], forced=kind == "G"))
        if not files:
            raise StataError(601, f"{name}.pkg at {self.address} lists no files")
        for needed in (text for kind, text in lines if kind == "h"):
            if all(file.name != needed for file in files):
                raise StataError(601, f"package {name} has no {needed} for this kind of computer")
        described = tuple(text for kind, text in lines if kind == "d")
        return Package(self, name, described, tuple(dict.fromkeys(files)))


@dataclass(frozen=True)
class Member:
    path: str  # at the site
    name: str
    is_ancillary: bool

    @staticmethod
    def of(path: str, name: str | None, *, forced: bool) -> Member:
        name = re.split(r"[/\\]", name or path)[-1]
        if not _PLAIN_NAME.fullmatch(name):
            raise StataError(198, f"the package names a file {path!r}, which cannot be installed")
        is_code = posixpath.splitext(name)[1].lower() in _INSTALLED_SUFFIXES.split()
        return Member(path, name, not (forced or is_code))


@dataclass(frozen=True)
class Package:
    site: Site
    name: str
    description: tuple[str, ...]
    files: tuple[Member, ...]

    def fetch(self, *, ancillary: bool) -> dict[str, bytes]:
        """The contents of its installed or its ancillary files, by name."""
        chosen = (file for file in self.files if file.is_ancillary == ancillary)
        return {file.name: self.site.read(file.path) for file in chosen}


def entries(text: str) -> Iterator[tuple[str, str]]:
    """The lines of a .toc, .pkg or .trk file, less comments and control characters."""
    for line in text.splitlines():
        kind, _, rest = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line).strip().partition(" ")
        if len(kind) == 1 and kind != "*":
            yield kind, rest.strip()


def _path(text: str) -> str:
    """Words after a file's name describe it, unless they are part of a name with blanks."""
    if text.startswith('"'):
        return text.split('"')[1]
    first = text.split()[0]
    return first if posixpath.splitext(first)[1] else text
