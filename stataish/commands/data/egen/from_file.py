"""egen functions that are programs, such as _gnvals.ado for nvals()."""

from dataclasses import replace

from stataish.errors import StataError
from stataish.language.items import Items
from stataish.runtime import Call, Options, Workspace
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.programs import order_kept
from stataish.runtime.temporary import temporary_name


def run_function(
    ws: Workspace, call: Call[Options], function: str, argument: Items, storage: str, name: str
) -> None:
    """The program fills a temporary variable, which takes the name once all has gone well."""
    typed = call.arguments
    options = typed.options.text + (f" by({' '.join(call.by.names)})" if call.by else "")
    tail = [
        f"if {typed.condition.text}" if typed.condition else "",
        f"in {typed.range.text}" if typed.range else "",
        f", {options}" if options else "",
    ]
    outer = dict(ws.globals)
    with order_kept(ws), ws.new_frame() as frame:
        frame.cleanup.callback(_forget_names, ws, outer)
        made = temporary_name(ws)
        ws.globals |= {"EGEN_Varname": name, "EGEN_SVarname": made}
        line = f"_g{function} {storage or ws.settings.type} {made} = ({argument.text})"
        dispatch(ws, " ".join([line, *filter(None, tail)]))
        if made not in ws.data:
            raise StataError(111, f"_g{function} made no variable")
        ws.data = ws.data.add(replace(ws.data[made], name=name))


def _forget_names(ws: Workspace, outer: dict[str, str]) -> None:
    for name in ("EGEN_Varname", "EGEN_SVarname"):
        ws.globals.pop(name, None)
        if name in outer:
            ws.globals[name] = outer[name]
