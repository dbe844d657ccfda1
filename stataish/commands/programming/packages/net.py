"""net: looking at a site of packages, and installing from it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stataish.errors import StataError, invalid_syntax
from stataish.files.download import is_url
from stataish.files.installed import Changes, Library, apply_together, differing
from stataish.files.sites import Site
from stataish.records import dataclass
from stataish.render.smcl import StyledText
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.adopath import AdoPath
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.programs import Programs

_UNREACHABLE = 631
_JOURNAL = "https://www.stata-journal.com/software"


@dataclass
class Net:
    site: Site | None = None
    ado: str = ""  # the folder to install in, if not PLUS
    other: str = ""  # that for ancillary files, if not the current one


def library(ws: Workspace) -> Library:
    folder = ws.state(Net).ado or "PLUS"
    return Library(ws.path(ws.state(AdoPath).system.get(folder, folder)))


def site_at(ws: Workspace, typed: str) -> Site:
    return Site(typed if is_url(typed) else ws.path(typed).absolute().as_posix())


@contextmanager
def going_on_offline(ws: Workspace, undone: str) -> Iterator[None]:
    """Do-files start with lines that install, and must go on where there is no network."""
    try:
        yield
    except StataError as error:
        if error.code != _UNREACHABLE:
            raise
        ws.out.line(f"({undone}: {error.message})")


class SourceOptions(Options):
    source = text("FRom", "the site: a URL or a folder", "site")


class CopyOptions(Options):
    all = flag("all", "copy the ancillary files too, such as data, to the current folder")
    replace = flag("REPlace", "overwrite files that differ")
    force = flag("force", "the same as replace")


class InstallOptions(SourceOptions, CopyOptions):
    pass


@command("net from", syntax=Syntax(Verbatim("site")))
def net_from(ws: Workspace, call: Call[Options]) -> None:
    """Choose a site, which is a URL or a folder with a stata.toc, and show what it offers."""
    if not (typed := call.text.strip("`\"' ")):
        raise invalid_syntax("a URL or a folder must follow")
    _visit(ws, site_at(ws, typed))


@command("net cd", "net link", syntax=Syntax(Anything("name")))
def net_cd(ws: Workspace, call: Call[Options]) -> None:
    """Go to a folder or a link of the current site.

    Examples:
        mkdir site
        foreach name in stata.toc hello.pkg hello.ado {
            file open out using site/`name', write
            if "`name'" == "hello.pkg" file write out "d Says hello" _n "f hello.ado" _n
            file close out
        }
        net from site
        net cd ../site
    """
    site, name = _current(ws), call.main.value
    with going_on_offline(ws, f"{name} not opened"):
        links = (text.split() for kind, text in site.lines("stata.toc") if kind == "l")
        _visit(ws, site.below(next((w[1] for w in links if len(w) > 1 and w[0] == name), name)))


@command("net sj", syntax=Syntax(Anything("volume-issue [package]")))
def net_sj(ws: Workspace, call: Call[Options]) -> None:
    """Choose the software of an issue of the Stata Journal as the site.

    Examples:
        net sj 7-2
    """
    issue, *names = call.main.words()
    _visit(ws, site := Site(_JOURNAL).below(f"sj{issue.replace('.', '-')}"), shown=not names)
    for name in names:
        describe(ws, site, name)


@command("net Describe", syntax=Syntax(Anything("package"), options=SourceOptions))
def net_describe(ws: Workspace, call: Call[SourceOptions]) -> None:
    """Show a package's description and files."""
    if site := _source(ws, call):
        describe(ws, site, _name(call))


@command("net INStall", syntax=Syntax(Anything("package"), options=InstallOptions))
def net_install(ws: Workspace, call: Call[InstallOptions]) -> None:
    """Install a package into PLUS, whole or not at all. None of its code is run.

    Without a network it says so, and the do-file goes on.

    Examples:
        mkdir site
        foreach name in stata.toc hello.pkg hello.ado {
            file open out using site/`name', write
            if "`name'" == "hello.pkg" file write out "d Says hello" _n "f hello.ado" _n
            file close out
        }
        net set ado mine
        net from site
        net describe hello
        net install hello
        net get hello
        net query
        ado describe hello
        ado uninstall hello
    """
    if not (site := _source(ws, call)):
        return
    if is_url(site.address) or Path(site.address).is_dir():
        install(ws, site, _name(call), call.options)
    else:  # as with a site out of reach: it is on somebody else's machine
        ws.out.line(f"({_name(call)} not installed: there is no folder {site.address})")


@command("net get", syntax=Syntax(Anything("package"), options=InstallOptions))
def net_get(ws: Workspace, call: Call[InstallOptions]) -> None:
    """Copy a package's ancillary files, such as data and do-files, to the current folder."""
    if site := _source(ws, call):
        install(ws, site, _name(call), call.options, code=call.options.all, ancillary=True)


@command("net set", syntax=Syntax(Anything("ado | other [folder]")))
def net_set(ws: Workspace, call: Call[Options]) -> None:
    """Choose the folder for installed files (ado) or for ancillary ones (other).

    Examples:
        net set ado "code/libraries"
    """
    if call.main[0].text not in ("ado", "other"):
        raise invalid_syntax("type net set ado or net set other, and a folder")
    setattr(ws.state(Net), call.main[0].text, call.main.part(1).value)


@command("net Query")
def net_query(ws: Workspace, call: Call[Options]) -> None:
    """Show the current site, and where files are put."""
    net = ws.state(Net)
    ws.out.line(f"    from  {net.site.address if net.site else '(not set)'}")
    ws.out.line(f"    ado   {library(ws).root}\n    other {net.other or '(current directory)'}")


@command("net", "ssc", "adoupdate", "ado update", syntax=Syntax(Verbatim("[subcommand]")))
def browsing(ws: Workspace, call: Call[Options]) -> None:
    """Searching for packages and updating them are skipped with a note, so that do-files go on.

    To update a package, install it again with the option replace.
    """
    ws.out.line(f"({call.line.partition(',')[0].strip()} skipped: stataish does not support it)")


def install(
    ws: Workspace,
    site: Site,
    name: str,
    options: CopyOptions,
    *,
    code: bool = True,
    ancillary: bool = False,
) -> None:
    with going_on_offline(ws, f"{name} not installed"):
        package, target = site.package(name), library(ws)
        contents = package.fetch(ancillary=False) if code else {}
        extras = package.fetch(ancillary=True) if ancillary or options.all else {}
        changes: Changes = {
            **(target.installing(package, contents) if contents else {}),
            **{ws.path(ws.state(Net).other or ".") / own: data for own, data in extras.items()},
        }
        ws.out.line(f"checking {name} consistency and verifying not already installed...")
        if (different := differing(changes)) and not (options.replace or options.force):
            listed = "".join(f"\n    {path}" for path in different)
            message = f"the following files already exist and are different:{listed}"
            raise StataError(602, message, hint="add the option replace to overwrite them")
        apply_together(changes)
        forget_programs(ws, changes)
        if contents:
            ws.out.line(f"installing into {target.root}...\ninstallation complete.")
        for own in extras:
            ws.out.line(f"      copying  {own}")
        if not changes:
            ws.out.line("(the package has no files of that kind)")


def forget_programs(ws: Workspace, changes: Changes) -> None:
    """So that the next use of a command reads its new file."""
    defined = ws.state(Programs).defined
    for name in (path.stem for path in changes if path.suffix == ".ado"):
        if name in defined and defined[name].private is not None:
            del defined[name]


def describe(ws: Workspace, site: Site, name: str) -> None:
    with going_on_offline(ws, f"{name} not described"):
        package = site.package(name)
        ws.out.line(f"\npackage {name} from {site.address}\n")
        show_described(ws, package.description)
        for title, is_ancillary in (("INSTALLATION FILES", False), ("ANCILLARY FILES", True)):
            if paths := [file.path for file in package.files if file.is_ancillary == is_ancillary]:
                ws.out.line("\n      ".join([f"\n{title}", *paths]))


def show_described(ws: Workspace, lines: Iterable[str]) -> None:
    for line in lines:
        shown = StyledText(ws.settings.linesize)
        shown.add_smcl(line)
        ws.out.line(f"      {shown.plain}".rstrip())


def _visit(ws: Workspace, site: Site, shown: bool = True) -> None:
    with going_on_offline(ws, "the site is not shown"):
        lines = site.lines("stata.toc") if shown else []
        ws.out.line(site.address)
        show_described(ws, (text for kind, text in lines if kind == "d"))
        for wanted, title in (("t", "FOLDERS"), ("l", "LINKS"), ("p", "PACKAGES")):
            if listed := [text for kind, text in lines if kind == wanted]:
                ws.out.line(f"\n{title}")
                show_described(ws, listed)
    ws.state(Net).site = site


def _current(ws: Workspace) -> Site:
    if site := ws.state(Net).site:
        return site
    raise StataError(198, "no site is chosen", hint="type net from and a URL or folder")


def _source(ws: Workspace, call: Call[SourceOptions]) -> Site | None:
    site = site_at(ws, call.options.source) if call.options.source else ws.state(Net).site
    if site is None:
        ws.out.line(f"({call.command.name} {_name(call)} skipped: name its site with from())")
    return site


def _name(call: Call[Options]) -> str:
    return call.main.value.removesuffix(".pkg")
