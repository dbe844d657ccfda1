"""ssc and net, which fetch nothing."""

from stataish.data.names import is_name
from stataish.errors import invalid_syntax
from stataish.language.arguments import parse_items
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.programs import is_defined
from stataish.runtime.registry import is_built_in

_NOT_FETCHED = "stataish does not fetch packages"
# Packages that are not named after the command that people install them for.
_COMMAND_OF = {"st0085_2": "esttab", "estout": "esttab"}


@command("ssc INSTall", "net INStall", syntax=Syntax(Verbatim("package [, options]")))
def install(ws: Workspace, call: Call[Options]) -> None:
    """Say whether a package's command is at hand, and go on. Nothing is downloaded.

    Examples:
        ssc install winsor2, replace
    """
    package = parse_items(call.text).partition(",")[0].value
    if not package:
        raise invalid_syntax("a package name must follow")
    name = _COMMAND_OF.get(package, package)
    if is_name(name) and is_built_in(name):
        ws.out.line(f"({name} is built in; nothing to install)")
    elif is_defined(ws, name):
        ws.out.line(f"({name} is already on the adopath; nothing to install)")
    else:
        ws.out.line(f"({package} not installed: {_NOT_FETCHED}; put its .ado files on the adopath)")


@command("ssc", "net", "adoupdate", "ado", syntax=Syntax(Verbatim("[subcommand]")))
def other_package_commands(ws: Workspace, call: Call[Options]) -> None:
    """Accepted so that do-files go on, as are net, ado and adoupdate. Nothing is downloaded."""
    ws.out.line(f"({call.line.partition(',')[0].strip()} skipped: {_NOT_FETCHED})")
