"""How Mata shows a value."""

from collections.abc import Iterator

import numpy as np

from stataish.data.formats import formatted
from stataish.data.missing import MISSING
from stataish.mata.values import NULL, Value, as_matrix, elements
from stataish.render.text import display_width
from stataish.runtime.workspace import Workspace


def element_text(element: Value) -> str:
    if isinstance(element, str):
        return element
    if isinstance(element, float):
        return formatted(element, "%12.0g")
    if not isinstance(element, complex):
        return "0x0" if element is NULL else hex(id(element))
    if not element.imag or element.real >= MISSING:
        return element_text(element.real)
    if not element.real:
        return f"{formatted(element.imag, '%10.0g')}i"
    real, size = formatted(element.real, "%10.0g"), formatted(abs(element.imag), "%10.0g")
    return f"{real} {'-' if element.imag < 0 else '+'} {size}i"


def show(ws: Workspace, value: Value) -> None:
    if ws.out.quiet or (type(value) is np.ndarray and not value.size):
        return
    ws.out.end_line()
    if type(value) is not np.ndarray:
        ws.out.line(f"  {element_text(value)}", "result")
        return
    matrix = elements(as_matrix(value))
    cells = [[*map(element_text, row)] for row in matrix.tolist()]
    if matrix.dtype.kind in "fc" and np.array_equal(matrix, matrix.T.conj()):
        ws.out.line("[symmetric]" if matrix.dtype.kind == "f" else "[Hermitian]")
        cells = [row[: n + 1] + [""] * (len(row) - n - 1) for n, row in enumerate(cells)]
    for line in _panels(cells, ws.settings.linesize):
        ws.out.line(line)


def _panels(cells: list[list[str]], linesize: int) -> Iterator[str]:
    count, stub = len(cells[0]), len(str(len(cells))) + 2
    width = max(len(str(count)), *(display_width(cell) for row in cells for cell in row))
    fitting = max((linesize - stub - 4) // (width + 3), 1)

    def spread(texts: list[str]) -> str:
        return "   ".join(" " * (width - display_width(text)) + text for text in texts)

    for first in range(0, count, fitting):
        stop = min(first + fitting, count)
        left, right = first == 0, stop == count
        dashes = "-" * ((stop - first) * (width + 3) + 1)
        rule = f"{'':{stub}} {'+' if left else ' '}{dashes}{'+' * right}"
        yield f"{'':{stub}}    {spread([str(n + 1) for n in range(first, stop)])}"
        yield rule
        for number, row in enumerate(cells, 1):
            bar = "|" if left else " "
            yield f"{number:{stub}} {bar}  {spread(row[first:stop])}{'  |' * right}"
        yield rule
