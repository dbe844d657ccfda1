"""mkmat and svmat: between variables and matrices."""

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.formats import macro_text
from stataish.data.matrix import Matrix, Stripe, check_dimensions
from stataish.data.storage import NUMERIC_TYPES
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag, integer, name, text, variable


class MkmatOptions(Options):
    matrix = name("MATrix", "make one matrix with this name, not a vector for each variable")
    nomissing = flag("NOMISsing", "leave out observations with a missing value")
    rownames = variable("ROWNames", "name the rows by this variable")
    roweq = variable("ROWEq", "name the rows' equations by this variable")
    rowprefix = text("ROWPREfix", "put this before each row name").otherwise("")
    obs = flag("obs", "name the rows by their observation numbers")
    nchar = integer("NCHar", "cut the row names after # characters", 1, 32)


class SvmatOptions(Options):
    names = text("Names", "col, eqcol, matcol, or a stub to number", "col|eqcol|matcol|stub")


@command(
    "mkmat",
    syntax=Syntax(Varlist("varlist", least=1, numeric=True), if_in=True, options=MkmatOptions),
)
def mkmat(ws: Workspace, call: Call[MkmatOptions]) -> None:
    """Copy variables into a matrix, or each into a vector of its own name.

    Examples:
        sysuse households
        mkmat age schooling in 1/5, matrix(X)
    """
    options, names = call.options, call.variables
    options.at_most_one("rownames", "obs")
    sample = (call.sample.complete(names) if options.nomissing else call.sample).not_empty()
    check_dimensions(sample.size, len(names))
    rows = _row_names(sample, options)
    groups = {options.matrix: names} if options.matrix else {each: [each] for each in names}
    for target, members in groups.items():
        values = np.column_stack([ws.data[member].read(sample.rows) for member in members])
        store_matrix(ws, target, Matrix.of(values, rows, members))


@command("svmat", syntax=Syntax(Anything("[type] matname"), options=SvmatOptions))
def svmat(ws: Workspace, call: Call[SvmatOptions]) -> None:
    r"""Copy the columns of a matrix into new variables, adding observations if need be.

    Examples:
        matrix A = (1, 2 \ 3, 4)
        svmat double A, names(x)
    """
    has_type = len(call.main) > 1 and call.main[0].text in NUMERIC_TYPES
    storage = call.main[0].text if has_type else "float"
    source = call.main.part(int(has_type))
    matrix = find_matrix(ws, source)
    height, before = len(matrix.rows), ws.data.size
    data = ws.data.padded(height) if height > before else ws.data
    for place, stripe in enumerate(matrix.columns):
        new = _variable_name(call.options.names or source.text, source.text, stripe, place + 1)
        if new in data:
            raise StataError(110, f"variable {new} already defined")
        column = Variable.from_numbers(data.check_new(new), matrix.values[:, place], storage)
        data = data.add(column.padded(data.size))
    if height > before:
        ws.out.line(f"number of observations will be reset to {height}")
        ws.out.line("Press any key to continue, or Break to abort")
        ws.out.line(f"Number of observations (_N) was {before:,}, now {height:,}.")
    ws.data = data


def _variable_name(rule: str, matrix: str, stripe: Stripe, number: int) -> str:
    leads = {"col": "", "eqcol": stripe.equation or "_", "matcol": matrix}
    return leads[rule] + stripe.name if rule in leads else f"{rule}{number}"


def _row_names(sample: Sample, options: MkmatOptions) -> list[Stripe]:
    def texts(source: str) -> list[str]:
        values = sample.data[source].read(sample.rows).tolist()
        return [macro_text(value).replace(" ", "_").replace(".", "_") for value in values]

    if options.rownames:
        names = texts(options.rownames)
    elif options.obs:
        names = [str(row + 1) for row in np.flatnonzero(sample.mask)]
    else:
        names = [f"{'' if options.rowprefix else 'r'}{row + 1}" for row in range(sample.size)]
    equations = texts(options.roweq) if options.roweq else [""] * sample.size
    return [
        Stripe((options.rowprefix + n)[: options.nchar], e)
        for n, e in zip(names, equations, strict=True)
    ]
