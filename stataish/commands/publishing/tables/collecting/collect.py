"""collect: gathering results, laying them out, and writing the table."""

from collections.abc import Sequence
from dataclasses import field

from stataish.commands.publishing.tables.collecting.collection import Collection, collection_named
from stataish.commands.publishing.tables.collecting.drawing import drawn
from stataish.commands.publishing.tables.collecting.gathering import gather
from stataish.commands.publishing.tables.collecting.options import ExportOptions, NameOptions
from stataish.commands.publishing.tables.collecting.tags import (
    Tags,
    read_tags,
    read_terms,
    terms_text,
)
from stataish.data.matrix import Matrix
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.render.table import Rule
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.call import Context, file_name
from stataish.runtime.interpreter import run_line
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.results import Result

_LACKING = ("save", "use", "query", "unget")


@dataclass
class Wanted:
    """``_r_b e(N) r() share = (r(N) / _N)``"""

    levels: list[str] = field(default_factory=list)  # the results that a layout shows unasked
    classes: set[str] = field(default_factory=set)  # of e and r
    expressions: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def read(typed: Items) -> "Wanted":
        wanted, items = Wanted(), list(typed)
        while items:
            name = items.pop(0).text
            if items and items[0].text == "=":
                # An expression ends at a blank, unless it is in parentheses.
                first = typed.part(len(typed) - len(items) + 1).chunks()[:1]
                if not first:
                    raise invalid_syntax(f"expected an expression after {name} =")
                wanted.expressions[name], items = first[0].text, items[1 + len(first[0]) :]
            elif name in ("e", "r") and items and items[0].kind == "(":
                wanted.classes.add(name)
                name = items.pop(0).inside.text
            elif not name.isidentifier():
                raise invalid_syntax("expected results, such as _r_b, e(N) or name = (exp)")
            wanted.levels += [name] * bool(name)
        return wanted

    def run(self, ws: Workspace, into: Collection, line: str, tags: Tags, context: Context) -> None:
        e, r = ws.e, ws.r
        run_line(ws, line, context)
        shown = ws.r if ws.r is not r else Results()
        self._gather(ws, into, shown if ws.e is e else ws.e, tags, shown)

    def get(self, ws: Workspace, into: Collection, tags: Tags) -> None:
        is_of_model = set(ws.r.entries) <= {"level", "table", "PT"} or "table" not in ws.r
        is_r = self.classes == {"r"} or not (self.classes or (is_of_model and ws.e.entries))
        results = ws.r if is_r else ws.e
        if len(self.expressions) == len(self.levels) > 0 and not self.classes:
            results = Results()
        self._gather(ws, into, results, tags, None)

    def _gather(
        self, ws: Workspace, into: Collection, results: Results, tags: Tags, table: Results | None
    ) -> None:
        more = {name: _value(ws, own) for name, own in self.expressions.items()}
        if results is ws.e and "r" in self.classes:
            more |= {
                n: own for n, own in ws.r.entries.items() if n in self.levels and n not in more
            }
        if not (results.entries or more):
            raise StataError(301, "there are no results to collect")
        gather(ws, into, results, tags, table, more)
        automatic = into.styles.automatic
        automatic["result"] = list(dict.fromkeys([*automatic.get("result", ()), *self.levels]))


def _value(ws: Workspace, expression: str) -> Result:
    inner = expression.removeprefix("(").removesuffix(")") if expression[0] == "(" else expression
    kind, _, name = inner.removesuffix(")").partition("(")
    stored = ws.stored(kind, name) if kind in ("e", "r") and name.isidentifier() else None
    if isinstance(stored, Matrix) or inner in ws.matrices:
        return evaluate_matrix(ws, inner)
    value = ws.evaluate(expression)
    return value if isinstance(value, str) else float(missing_to_nan(value))


class GetOptions(NameOptions):
    tags = text("TAGs", "more dimensions for these results", "dimension[level] ...")


_GET = Syntax(Anything("[results]", False), options=GetOptions, prefix=True, stands_alone=True)


@command("collect", "collect get", syntax=_GET)
def collect(ws: Workspace, call: Call[GetOptions]) -> None:
    """File the results of a command, to be laid out as a table.

    The dimensions are cmdset, coleq, colname and result, whose levels are _r_b, _r_se, _r_z, _r_p,
    _r_lb, _r_ub, _r_ci, what the command stored, and each name = (exp) that is typed.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works schooling
        collect _r_b _r_se: probit works schooling kids
        collect style cell result[_r_b _r_se], nformat(%6.3f)
        collect layout (colname#result result[N]) (cmdset)
        collect export table.html, replace
    """
    if call.main and call.main[0].text in _LACKING:
        raise not_supported(f"collect {call.main[0].text}")
    wanted, tags = Wanted.read(call.main), read_tags(call.options.tags or "")
    collection = collection_named(ws, call.options.name)
    if call.inner:
        wanted.run(ws, collection, call.inner, tags, call.context)
    else:
        wanted.get(ws, collection, tags)


class LayoutOptions(NameOptions):
    warn = flag("warn|nowarn", "no effect")
    clear = flag("clear", "forget the layout")


_LAYOUT = Syntax(Anything("[(rows) [(columns) [(tables)]]]", False), options=LayoutOptions)


@command("collect layout", syntax=_LAYOUT)
def layout(ws: Workspace, call: Call[LayoutOptions]) -> None:
    """Say which dimensions make the rows, the columns and the tables, and show the result."""
    collection = collection_named(ws, call.options.name)
    if len(call.main) > 3 or any(item.kind != "(" for item in call.main):
        raise invalid_syntax("type collect layout (rows) (columns) (tables)")
    if call.main or call.options.clear:
        known, typed = collection.dimensions(), []
        for item in call.main:
            # Stars stand beside their numbers, and need no column of their own.
            terms = read_terms(item.inside.text)
            typed.append(
                [[x for x in term if x.name != "stars" or x.name in known] for term in terms]
            )
        for name in sorted({x.name for terms in typed for term in terms for x in term} - {*known}):
            ws.out.line(f"(dimension {name} not found)")
        collection.styles.layout = (*typed, *[()] * (3 - len(typed)))
    table = drawn(collection)
    ws.out.line(f"\nCollection: {collection.name}")
    for side, shown in zip(("Rows", "Columns", "Tables"), collection.styles.layout, strict=True):
        if shown:
            ws.out.line(f"{side:>10}: {terms_text(shown)}")
    for number, document in enumerate(table.documents, 1):
        columns = sum(own.align != "<" for own in document.table.columns)
        ws.out.line(f"{f'Table {number}':>10}: {_count(document.table.rows)} x {columns}")
    table.show(ws)


def _count(rows: Sequence[object]) -> int:
    return sum(not isinstance(row, Rule) for row in rows)


@command("collect preview", syntax=Syntax(options=NameOptions))
def preview(ws: Workspace, call: Call[NameOptions]) -> None:
    """Show the collection's table.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect layout (colname#result) (cmdset)
        collect preview
    """
    drawn(collection_named(ws, call.options.name)).show(ws)


class CollectExportOptions(ExportOptions, NameOptions):
    pass


@command("collect export", syntax=Syntax(Anything("filename"), options=CollectExportOptions))
def export(ws: Workspace, call: Call[CollectExportOptions]) -> None:
    """Write the collection's table in the format that the suffix names."""
    table = drawn(collection_named(ws, call.options.name))
    call.options.write(ws, table, file_name(call.main))
    table.warn(ws)
