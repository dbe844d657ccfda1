"""zipfile and unzipfile."""

import shutil
import zipfile
from pathlib import Path, PurePosixPath

from stataish.errors import StataError
from stataish.expressions.patterns import compiled
from stataish.files.atomic import atomic_path
from stataish.files.content import UNPACKING_ERRORS, check_inflation
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import custom, flag, integer, text


def _read_saving(items: Items, _: Workspace) -> tuple[str, bool]:
    name, more = items.partition(",")
    if more and more.text != "replace":
        raise more[0].invalid()
    return name.value, bool(more)


class ZipOptions(Options):
    saving = custom("SAVing", "the archive", "filename[, replace]", _read_saving).required()
    complevel = integer("COMPlevel", "how hard to compress", 0, 9).otherwise(6)


@command("zipfile", syntax=Syntax(Anything("files | folders"), options=ZipOptions))
def zip_files(ws: Workspace, call: Call[ZipOptions]) -> None:
    """Pack files and folders into a .zip archive. Names may hold * and ?.

    Stores:
        r(archived)  the number of files

    Examples:
        sysuse households
        save mine
        zipfile *.dta, saving(packed)
    """
    name, overwrites = call.options.saving
    target, members = ws.path(name, ".zip"), dict[str, Path]()
    for typed in call.main.words():
        path = ws.path(typed)
        if not (found := [path] if path.exists() else sorted(path.parent.glob(path.name))):
            raise StataError(601, f"file {typed} not found")
        for own in found:
            own = own.resolve() if ".." in own.parts else own
            base = ws.folder if own.is_relative_to(ws.folder) else own.parent
            inner = (part for part in [own, *sorted(own.rglob("*"))] if part.is_file())
            members |= {part.relative_to(base).as_posix(): part for part in inner if part != target}
    with (
        atomic_path(target, target.name, replace=overwrites) as temporary,
        zipfile.ZipFile(
            temporary,
            "w",
            zipfile.ZIP_DEFLATED,
            compresslevel=call.options.complevel,
            strict_timestamps=False,
        ) as archive,
    ):
        for member, path in members.items():
            archive.write(path, member)
            ws.out.line(f"  adding: {member}")
    ws.r = Results.of(archived=len(members))


class UnzipOptions(Options):
    replace = flag("replace", "overwrite files that exist; otherwise they are skipped")
    ifilter = text("IFILter", "only the files whose whole names match", "regex")
    efilter = text("EFILter", "not the files whose whole names match", "regex")


@command("unzipfile", syntax=Syntax(Anything("filename"), options=UnzipOptions))
def unzip(ws: Workspace, call: Call[UnzipOptions]) -> None:
    """Unpack a .zip archive into the current folder, and never outside it.

    Stores:
        r(extracted), r(skipped)  the numbers of files

    Examples:
        sysuse households
        save mine
        zipfile mine.dta, saving(packed)
        unzipfile packed, replace
    """
    options, path = call.options, ws.path(file_name(call.main), ".zip")
    if not path.is_file():
        raise StataError(601, f"file {path.name} not found")
    wanted, unwanted = compiled(options.ifilter or ".*"), compiled(options.efilter or "(?!)")
    try:
        with zipfile.ZipFile(path) as archive:
            files = [own for own in archive.infolist() if not own.is_dir()]
            targets = {
                own: _inside(ws.folder, own.filename)
                for own in files
                if wanted.fullmatch(own.filename) and not unwanted.fullmatch(own.filename)
            }
            check_inflation(sum(own.file_size for own in targets), path.stat().st_size, path.name)
            if archive.testzip():
                raise zipfile.BadZipFile
            done = sum(_extract(ws, archive, *pair, options.replace) for pair in targets.items())
    except UNPACKING_ERRORS:
        hint = "it is cut off, damaged, or protected by a password"
        raise StataError(603, f"file {path.name} could not be unpacked", hint=hint) from None
    ws.out.line(f"\nsuccessfully unzipped {path.name} to current directory")
    ws.r = Results.of(extracted=done, skipped=len(files) - done)


def _inside(folder: Path, member: str) -> Path:
    target = folder / PurePosixPath(member.replace("\\", "/"))
    if not target.resolve().is_relative_to(folder.resolve()):
        raise StataError(603, f"the archive's file {member} would land outside this folder")
    return target


def _extract(
    ws: Workspace, archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path, overwrites: bool
) -> bool:
    if target.exists() and not overwrites:
        ws.out.line(f"     skipped: {member.filename}, which exists")
        return False
    target.parent.mkdir(parents=True, exist_ok=True)
    with (
        atomic_path(target, member.filename, replace=True) as temporary,
        temporary.open("wb") as out,
        archive.open(member) as source,
    ):
        shutil.copyfileobj(source, out)
    ws.out.line(f"   inflating: {member.filename}")
    return True
