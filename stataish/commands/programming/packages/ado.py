"""ado: the packages that are installed; and set addons."""

from stataish.commands.programming.packages.net import forget_programs, library, show_described
from stataish.errors import StataError, invalid_syntax
from stataish.files.installed import Library, Record, apply_together
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.adopath import AdoPath
from stataish.runtime.option_kinds import flag, text


class LibraryOptions(Options):
    source = text("FRom", "the folder of installed packages, if not PLUS", "folder")
    sought = text("Find", "only packages whose record has this text")

    def library(self, ws: Workspace) -> Library:
        if not self.source:
            return library(ws)
        return Library(ws.path(ws.state(AdoPath).system.get(self.source, self.source)))


_LISTING = Syntax(Anything("[package]", required=False), options=LibraryOptions)


@command("ado dir", "ado", syntax=_LISTING)
def directory(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """List the installed packages.

    Examples:
        ado dir
    """
    for number, record in _chosen(ws, call).items():
        ws.out.line(f"\n[{number}] package {record.name} from {record.first('S')}")
        show_described(ws, record.all("d")[:1])


@command("ado Describe", syntax=_LISTING)
def describe(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """Show installed packages' descriptions and files; r(111) if the one named is absent."""
    if not (found := _chosen(ws, call)) and call.main:
        raise StataError(111, f"package {call.main.value} not found")
    for number, record in found.items():
        ws.out.line(f"\n[{number}] package {record.name} from {record.first('S')}\n")
        show_described(ws, record.all("d"))
        ws.out.line("\n      ".join(["\nINSTALLATION FILES", *record.files]))
        ws.out.line(f"\nINSTALLED ON\n      {record.first('D')}")


@command(
    "ado UNINSTall",
    "ssc UNINSTall",
    "net UNINSTall",
    syntax=Syntax(Anything("package | [#]"), options=LibraryOptions),
)
def uninstall(ws: Workspace, call: Call[LibraryOptions]) -> None:
    """Erase an installed package's files, except those that another package lists too."""
    found = list(_chosen(ws, call).values())
    if not found:  # released do-files uninstall first, whether or not there is anything
        ws.out.line(f"(package {call.main.value} is not installed)")
    for record in found:
        apply_together(changes := call.options.library(ws).uninstalling(record))
        forget_programs(ws, changes)
        ws.out.line(f"(package {record.name} uninstalled)")


class SetOptions(Options):
    permanently = flag("PERManently", "accepted, but a setting lasts for this run only")


@command("SEt addons", syntax=Syntax(Anything("builtin | installed"), options=SetOptions))
def set_addons(ws: Workspace, call: Call[SetOptions]) -> None:
    """Choose whether our own esttab, outreg2, coefplot and their kin yield to installed ones.

    Examples:
        set addons installed
    """
    if call.main.text not in ("builtin", "installed"):
        raise invalid_syntax("set addons takes builtin or installed")
    ws.settings.addons = call.main.text


def _chosen(ws: Workspace, call: Call[LibraryOptions]) -> dict[int, Record]:
    wanted, find = call.main.value.removesuffix(".pkg"), (call.options.sought or "").lower()
    return {
        number: record
        for number, record in enumerate(call.options.library(ws).records(), 1)
        if wanted in ("", record.name, f"[{number}]")
        and find in " ".join(text for _, text in record.lines).lower()
    }
