"""unicode: turning files in other encodings into UTF-8."""

import encodings.aliases
import hashlib
import shutil
from fnmatch import fnmatch
from io import BytesIO
from pathlib import Path

from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.files.atomic import atomic_path
from stataish.files.content import DTA, TEXT, kind_of
from stataish.files.dta.cursor import Decoder
from stataish.files.dta.reader import read_dta
from stataish.files.dta.writer import write_dta
from stataish.files.text import codec_name, decode, decode_as, detect_encoding
from stataish.language.items import unquote
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import choice, flag, text, unsupported

BACKUPS = "bak.stunicode"
_INVALID = {"escape": "backslashreplace", "mark": "replace", "ignore": "ignore", "skip": "ignore"}


@dataclass
class Source:
    encoding: str = ""


@command("unicode ENCoding set", syntax=Syntax(Verbatim("encoding")))
def encoding_set(ws: Workspace, call: Call[Options]) -> None:
    """Name the encoding from which unicode translate translates.

    Examples:
        unicode encoding set windows-1251
    """
    codec_name(name := unquote(call.text.strip()))
    ws.state(Source).encoding = name
    ws.out.line(f"  (default encoding now {name})")


@command("unicode ENCoding list", "unicode ENCoding alias", syntax=Syntax(Verbatim("[pattern]")))
def encoding_list(ws: Workspace, call: Call[Options]) -> None:
    """List the known encodings with their other names.

    Examples:
        unicode encoding list 125*
    """
    wanted, names = (
        f"*{unquote(call.text.strip()).lower().replace('-', '_')}*",
        dict[str, list[str]](),
    )
    for alias, name in sorted(encodings.aliases.aliases.items()):
        names.setdefault(name, []).append(alias)
    for name, aliases in sorted(names.items()):
        if not name.endswith(("codec", "_13")) and any(
            fnmatch(own, wanted) for own in (name, *aliases)
        ):
            ws.out.hanging(f"  {name:<18}", " ".join(aliases), ws.settings.linesize)


class AnalyzeOptions(Options):
    redo = flag("redo", "accepted; files are always read anew")
    nodata = unsupported("nodata")


@command("unicode ANalyze", syntax=Syntax(Anything("files"), options=AnalyzeOptions))
def analyze(ws: Workspace, call: Call[AnalyzeOptions]) -> None:
    """Say which datasets and text files hold text that is not UTF-8.

    Stores:
        r(N)  the number of files
        r(N_needed)  how many need translation

    Examples:
        sysuse households
        save mine
        unicode analyze *.dta
    """
    paths, needed = _files(ws, call.main.words(), ws.folder), 0
    for path in paths:
        needs = _translated(path.read_bytes(), path.name, Decoder("latin-1")) is not None
        ws.out.line(f"  File {path.name} {'needs' if needs else 'does not need'} translation")
        needed += needs
    ws.r = Results.of(N=len(paths), N_needed=needed)


class TranslateOptions(Options):
    invalid = choice(
        "invalid", "for bytes that the encoding lacks", "escape", "mark", "ignore"
    ).or_bare("escape")
    transutf8 = flag("transutf8", "also translate what looks like UTF-8")
    nodata = flag("nodata", "translate names and labels only; the values must be plain ASCII")


@command("unicode TRanslate", syntax=Syntax(Anything("files"), options=TranslateOptions))
def translate(ws: Workspace, call: Call[TranslateOptions]) -> None:
    """Rewrite datasets and text files in UTF-8. The originals are kept in bak.stunicode.

    Stores:
        r(N)  the number of files
        r(N_translated)  how many were changed

    Examples:
        sysuse households
        save mine
        unicode encoding set latin1
        unicode translate mine.dta
    """
    _translate(ws, {own: own for own in _files(ws, call.main.words(), ws.folder)}, call.options)


class RestoreOptions(Options):
    replace = flag("replace", "do so even if the file has changed since its translation")


class RetranslateOptions(TranslateOptions, RestoreOptions):
    pass


@command("unicode RETRanslate", syntax=Syntax(Anything("files"), options=RetranslateOptions))
def retranslate(ws: Workspace, call: Call[RetranslateOptions]) -> None:
    """Translate the kept originals again, after setting another encoding.

    Examples:
        * After unicode translate with the wrong encoding:
        unicode encoding set gb18030
        * unicode retranslate survey.dta
    """
    _translate(ws, _originals(ws, call), call.options)


@command("unicode restore", syntax=Syntax(Anything("files"), options=RestoreOptions))
def restore(ws: Workspace, call: Call[RestoreOptions]) -> None:
    """Put back the originals that unicode translate kept.

    Examples:
        * After unicode translate:
        * unicode restore survey.dta
    """
    for path, original in _originals(ws, call).items():
        _write(path, original.read_bytes())
        _stamp(path).unlink(missing_ok=True)
        original.unlink()
        ws.out.line(f"  File {path.name} restored")


class EraseOptions(Options):
    badidea = flag("badidea", "confirm it")


@command("unicode erasebackups", syntax=Syntax(options=EraseOptions))
def erase_backups(ws: Workspace, call: Call[EraseOptions]) -> None:
    """Delete the originals that unicode translate kept in this folder.

    Examples:
        unicode erasebackups, badidea
    """
    if not call.options.badidea:
        raise StataError(198, "option badidea required")
    if (ws.folder / BACKUPS).is_dir():
        shutil.rmtree(ws.folder / BACKUPS)


class ConvertOptions(Options):
    source = text("SRCENCoding", "the first file's encoding, if it is not to be detected", "name")
    target = text("DSTENCoding", "the second file's encoding", "name").otherwise("utf-8")
    srccallback = choice(
        "SRCCALLback", "for bytes that are no text", "stop", "skip", "substitute", "escape"
    )
    dstcallback = choice(
        "DSTCALLback", "for letters that the target lacks", "stop", "skip", "substitute", "escape"
    )
    replace = flag("REPlace", "overwrite the file")


@command("unicode CONVertfile", syntax=Syntax(Anything("source target"), options=ConvertOptions))
def convert_file(ws: Workspace, call: Call[ConvertOptions]) -> None:
    """Copy a text file into another encoding.

    Examples:
        sysuse households
        export delimited mine
        unicode convertfile mine.csv wide.csv, dstencoding(UTF-16)
    """
    options, names = call.options, call.main.words()
    if len(names) != 2:
        raise invalid_syntax("type unicode convertfile source target")
    if not ws.path(names[0]).is_file():
        raise StataError(601, f"file {names[0]} not found")
    raw, manners = ws.path(names[0]).read_bytes(), _INVALID | {"substitute": "replace"}
    reading, writing = (
        manners.get(own or "", "strict") for own in (options.srccallback, options.dstcallback)
    )
    whole = decode_as(raw, options.source, reading) if options.source else decode(raw)
    try:
        raw = whole.encode(codec_name(options.target), writing)
    except UnicodeEncodeError as error:
        message = f"{options.target} lacks the letter {whole[error.start]}"
        raise StataError(459, message, hint="add dstcallback()") from None
    with atomic_path(ws.path(names[1]), names[1], replace=options.replace) as temporary:
        temporary.write_bytes(raw)
    ws.out.line(f"  (file {names[0]} converted to file {names[1]})")


def _files(ws: Workspace, patterns: list[str], folder: Path) -> list[Path]:
    """A pattern takes only datasets and text files."""
    found: list[Path] = []
    for pattern in patterns:
        path = ws.path(pattern)
        held = path.parent if folder == ws.folder else path.parent / BACKUPS
        fitting = sorted(
            own for own in held.glob(path.name.replace("[", "[[]") or "*") if own.is_file()
        )
        if not fitting:
            raise StataError(601, f"file {pattern} not found")
        for own in fitting:
            with own.open("rb") as stream:
                kind = kind_of(stream.read(4000))
            if kind in (DTA, TEXT) and not (own.name.startswith(".") and own.name != path.name):
                found.append(own)
            elif own.name == path.name and own.stat().st_size:
                raise StataError(610, f"file {pattern} is neither a dataset nor text")
    return found


def _originals(ws: Workspace, call: Call[RestoreOptions]) -> dict[Path, Path]:
    found = {
        own.parents[1] / own.name: own for own in _files(ws, call.main.words(), ws.folder / BACKUPS)
    }
    for path in (own for own in found if own.exists() and not call.options.replace):
        if not _stamp(path).is_file() or _stamp(path).read_text() != _digest(path.read_bytes()):
            message = f"file {path.name} has changed since it was translated"
            raise StataError(602, message, hint="add the option replace to lose those changes")
    return found


def _translate(ws: Workspace, sources: dict[Path, Path], options: TranslateOptions) -> None:
    """Nothing is written unless every file can be translated."""
    if not (encoding := ws.state(Source).encoding):
        raise StataError(198, "encoding not set", hint="type unicode encoding set first")

    def translated(path: Path) -> bytes | None:
        decoder = Decoder(
            encoding, _INVALID.get(options.invalid or "", "strict"), options.transutf8
        )
        try:
            return _translated(sources[path].read_bytes(), path.name, decoder, options.nodata)
        except StataError as error:
            if error.code != 692:
                raise
            hint = "set another encoding, or add the option invalid"
            raise StataError(692, f"file {path.name} is not in {encoding}", hint=hint) from None

    needed = [path for path in sources if translated(path) is not None]
    for path, source in sources.items():
        if path in needed and (raw := translated(path)):
            if source == path:
                _stamp(path).parent.mkdir(exist_ok=True)
                _write(path.parent / BACKUPS / path.name, path.read_bytes())
            _write(path, raw)
            _stamp(path).write_text(_digest(raw))
        ws.out.line(
            f"  File {path.name} {'translated' if path in needed else 'does not need translation'}"
        )
    ws.r = Results.of(N=len(sources), N_translated=len(needed))


def _translated(raw: bytes, shown: str, decoder: Decoder, nodata: bool = False) -> bytes | None:
    """None if it is UTF-8 already."""
    if kind_of(raw) == DTA:
        data, stream = read_dta(BytesIO(raw), shown, None, decoder), BytesIO()
        if decoder.foreign:
            values = (text for own in data if own.is_string for text in own.values)
            if nodata and not all(map(str.isascii, values)):
                raise not_supported(f"nodata for {shown}, whose values are not all ASCII,")
            write_dta(stream, data)
        return stream.getvalue() or None
    name = detect_encoding(raw)
    if name.startswith(("utf-16", "utf-32")):
        return decode_as(raw, name).encode()
    if raw.isascii() or (name.startswith("utf-8") and not decoder.is_throughout):
        return None
    return decode_as(raw, decoder.encoding, decoder.errors).encode()


def _write(path: Path, raw: bytes) -> None:
    with atomic_path(path, path.name, replace=True) as temporary:
        temporary.write_bytes(raw)


def _stamp(path: Path) -> Path:
    return path.parent / BACKUPS / f".{path.name}.sha256"


def _digest(raw: bytes) -> str:
    return hashlib.sha256(raw).hexdigest()
