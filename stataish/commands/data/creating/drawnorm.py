"""drawnorm."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.data.matrix import Matrix
from stataish.data.missing import missing_to_nan
from stataish.data.storage import is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError, type_mismatch
from stataish.inference.random.stream import LARGEST_SEED, RandomStream
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.new_variables import read_new_varlist
from stataish.runtime.option_kinds import choice, custom, flag, integer, read_numlist


def _numbers(items: Items, ws: Workspace) -> Floats:
    """A matrix by name, or its entries typed out row by row."""
    named = ws.named(items.text) if items.text.isidentifier() else None
    if isinstance(named, Matrix):
        return named.numbers().ravel()
    if items.text.isidentifier():
        raise StataError(111, f"matrix {items.text} not found")
    return missing_to_nan(read_numlist(items.text.replace("\\", " ").replace(",", " ")))


class DrawnormOptions(Options):
    n = integer("n", "the number of observations", 1)
    means = custom("Means", "the means; by default 0", "vector", _numbers)
    sds = custom("SDs", "the standard deviations; by default 1", "vector", _numbers)
    corr = custom("CORR", "the correlations", "matrix", _numbers)
    cov = custom("COV", "the covariances", "matrix", _numbers)
    cstorage = choice("CStorage", "which entries corr() or cov() holds", "Full", "Lower", "Upper")
    seed = integer("seed", "set the seed first", 0, LARGEST_SEED)
    double = flag("Double", "store the variables as double")
    clear = flag("clear", "replace the data in memory")
    forcepsd = flag("forcepsd", "take negative eigenvalues of the matrix as zero")


@command("drawnorm", syntax=Syntax(Anything("newvarlist"), options=DrawnormOptions))
def drawnorm(ws: Workspace, call: Call[DrawnormOptions]) -> None:
    """Draw variables from a multivariate normal distribution.

    Examples:
        drawnorm u v, n(500) corr(1 .5 .5 1) sds(1 8) seed(1)
    """
    _make(ws, call, is_exact=False)


@command("corr2data", syntax=Syntax(Anything("newvarlist"), options=DrawnormOptions))
def corr2data(ws: Workspace, call: Call[DrawnormOptions]) -> None:
    """Make variables that have exactly these means and covariances in the sample.

    It leaves the random numbers alone. The values themselves are not Stata's.

    Examples:
        corr2data u v, n(50) corr(1 .5 .5 1)
    """
    _make(ws, call, is_exact=True)


def _make(ws: Workspace, call: Call[DrawnormOptions], is_exact: bool) -> None:
    options = call.options
    options.at_most_one("cov", "corr")
    options.at_most_one("cov", "sds")
    size = options.n or ws.data.size
    if not size:
        raise StataError(2000, "no observations", hint="give their number in n()")
    is_new = options.clear or size != ws.data.size
    if is_new:
        check_saved(ws, options.clear)
        ws.data = Dataset().padded(size)
    names = read_new_varlist(ws, call.main)
    if any(map(is_string_type, names.values())):
        raise type_mismatch()
    means = _vector(options.means, len(names), 0, "means")
    sds = _vector(options.sds, len(names), 1, "sds")
    if (sds < 0).any():
        raise StataError(198, "sds() must not be negative")
    root = _root(_square(options, len(names)), options.forcepsd) * sds[:, None]
    stream = RandomStream() if is_exact else ws.state(RandomStream)
    if options.seed is not None:
        stream.seed(options.seed)
    draws = stream.normals(size * len(names)).reshape(-1, size)
    if is_exact:
        if size <= len(names):
            raise StataError(2001, "insufficient observations")
        draws = np.linalg.qr(draws.T - draws.mean(axis=1))[0].T * np.sqrt(size - 1)
    columns = means[:, None] + root @ draws
    for (name, typed), column in zip(names.items(), columns, strict=True):
        storage = "double" if options.double else typed
        ws.data = ws.data.add(Variable.from_numbers(name, column, storage))
    if is_new:
        ws.out.line(f"(obs {with_commas(size)})")


def _vector(given: Floats | None, size: int, default: float, option: str) -> Floats:
    if given is not None and (len(given) != size or np.isnan(given).any()):
        raise StataError(503, f"{option}() must have one number for each variable")
    return np.full(size, float(default)) if given is None else given


def _square(options: DrawnormOptions, size: int) -> Floats:
    given = options.cov if options.corr is None else options.corr
    matrix = np.eye(size)
    if given is None:
        return matrix
    triangle = {"lower": np.tri(size), "upper": np.tri(size).T}.get(options.cstorage or "")
    rows, columns = np.nonzero(np.ones_like(matrix) if triangle is None else triangle)
    if len(given) != len(rows) or np.isnan(given).any():
        raise StataError(503, f"the matrix must have {len(rows)} entries, none missing")
    matrix[columns, rows] = given
    matrix[rows, columns] = given
    if not np.allclose(matrix, matrix.T, rtol=1e-8, atol=0):
        raise StataError(505, "matrix not symmetric")
    if options.corr is not None and not np.allclose(matrix.diagonal(), 1):
        raise StataError(198, "corr() must have ones on its diagonal")
    return matrix


def _root(covariance: Floats, is_forced: bool) -> Floats:
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
    if values[0] < -1e-10 * values[-1] and not is_forced:
        raise StataError(506, "matrix not positive semidefinite")
    return np.asarray(vectors * np.sqrt(values.clip(0)))
