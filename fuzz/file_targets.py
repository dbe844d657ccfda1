"""The readers of files, each with the inputs that the fuzzer starts from."""

import gzip
import json
import tempfile
import zipfile
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from unittest.mock import patch

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.content import kind_of, unpacked
from stataish.files.dta.reader import read_dta
from stataish.files.dta.writer import write_dta
from stataish.files.results import parse_results
from stataish.files.tables.dbase import read_dbase, write_dbase
from stataish.files.tables.delimited import blocks, reader
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.fixed.dictionaries import read_dictionary
from stataish.files.tables.fixed.fields import Assembly, Field
from stataish.files.tables.fixed.free import read_free
from stataish.files.tables.fixed.reader import read_fixed
from stataish.files.tables.workbook import xlsx  # noqa: F401 (loaded now, to be instrumented)
from stataish.files.tables.workbook.reader import Selection, read_workbook
from stataish.render.graphs.storing import graph_text, read_graph

DATA = Dataset.of(
    [
        Variable.from_numbers("x", [1, 2.5, float("nan")]),
        Variable.from_numbers("g", [1, 2, 2]),
        Variable.from_strings("s", ["a", "", "é b"], "strL"),
    ],
    value_labels={"g": {1.0: "one"}},
    characteristics={"note1": "text"},
)
_READINGS = [
    Reading(),
    Reading(binding="loose"),
    Reading(binding="nobind", stripping="yes"),
    Reading((" ", ","), collapse=True, stripping="no"),
    Reading(rows=slice(3, 9), columns=slice(1, 3)),
    Reading(heading=0, numeric_columns=[0], decimal=",", group="."),
]


def _unsaid(_: str) -> None:
    pass


def _dta(version: int) -> bytes:
    stream = BytesIO()
    write_dta(stream, DATA.drop(["s"]) if version < 117 else DATA, version)
    return stream.getvalue()


def _dbase() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_dbase(path := Path(folder, "seed"), DATA, False, _unsaid)
        return path.read_bytes()


def _delimited(raw: bytes) -> None:
    """The plain reader, and pyarrow on tiny blocks, which must agree."""

    def outcome() -> object:
        notes: list[str] = []
        try:
            how = _READINGS[len(raw) % len(_READINGS)]
            data = reader.read_delimited(raw, "fuzzed", how, notes.append).data
        except StataError as error:
            return notes, str(error)
        return notes, [(own.name, own.storage, own.values.tolist()) for own in data]

    plain = outcome()
    with ExitStack() as changes:
        changes.enter_context(patch.object(reader, "LARGE", 0))
        changes.enter_context(patch.multiple(blocks, END_BYTES=4, BLOCK_BYTES=24, COLUMN_BYTES=1))
        assert outcome() == plain


def _described(raw: bytes) -> None:
    text = raw.decode(errors="replace")
    layout = read_dictionary(text, "fuzzed", "infix" if text.startswith("infix") else "infile")
    read_fixed(layout.data.encode(), "", layout, Assembly(_unsaid, automatic=True))


def _free(raw: bytes) -> None:
    fields = [Field("a"), None, Field("s", "str2"), Field("b", "byte", "b")]
    into = Assembly(_unsaid, automatic=True)
    read_free(raw.decode(errors="replace"), fields, into, 2 if len(raw) % 4 == 0 else None)


def _zipped(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(stream := BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _workbook(raw: bytes) -> None:
    """The input is a sheet and its styles, so that the archive around them stays whole."""
    sheet, _, styles = raw.partition(b"\n")
    parts = {
        "[Content_Types].xml": b"<a/>",
        "_rels/.rels": b"<a/>",
        "xl/workbook.xml": b'<sheet name="a" r:id="1"/>',
        "xl/_rels/workbook.xml.rels": b'<Relationship Id="1" Type="worksheet" Target="s"/>',
        "xl/sharedStrings.xml": b"<a><si><t>name</t></si></a>",
        "xl/styles.xml": b"<a>" + styles + b"</a>",
        "xl/s": b"<a>" + sheet + b"</a>",
    }
    how = Selection(has_heading=len(raw) % 2 == 0, all_strings=len(raw) % 5 == 0)
    # A sheet may rightly be larger than the fuzzer has time for.
    with patch("stataish.limits.SHEET_CELLS", 100_000):
        read_workbook(_zipped(parts), "fuzzed", how, _unsaid)


_SHEET = (
    b'<row><c t="s"><v>0</v></c><c t="str"><v>a_x000D_</v></c></row><row r="3"><c r="A3" s="0">'
    b'<v>45000.5</v></c><c t="b"><f/><v>1</v></c><c t="d"><v>2020-01-01T10:00</v></c><c s="1">'
    b'<v>2</v></c></row>\n<numFmts><numFmt numFmtId="99" formatCode="[h]:mm"/></numFmts>'
    b'<cellXfs><xf numFmtId="14"/><xf numFmtId="99"/></cellXfs>'
)
_MATRIX = {"matrix": [[1.5]], "rows": [["", "y", ""]], "columns": [["y", "x", "base"]]}
_RESULTS = {"cmd": {"macro": "probit"}, "N": {"scalar": ".a"}, "b": _MATRIX, "V": _MATRIX}
_SETS = [{"results": _RESULTS, "hidden": {}}]
_GRAPH = (Path(__file__).parents[1] / "tests/commands/publishing/graphs/format-1.gph").read_bytes()

FILE_TARGETS = {
    "dta": (lambda raw: read_dta(BytesIO(raw), "fuzzed"), [_dta(114), _dta(117), _dta(118)]),
    "delimited": (
        _delimited,
        [
            b'Title\n\na,"b c"\n' + b'1,"x"\n2.5,\n007,"a\nb"\n' * 5,
            b"a;b\r\n" + b"1,5;1.000\r\n.a;-2E3\r\n" * 5 + b"Source\r\n",
        ],
    ),
    "dictionaries": (
        _described,
        [
            b'dictionary {\n_lines(2) _column(2) int a %3.1f "A" _skip(1) str3 s %S\n'
            b'_newline b :b c\n}\n 123 \xc3\xa9b\n"x y" 1d2\n',
            b"infix dictionary {\n2 first 2 lines 1: str s 1-9 / v1-v2 1-4\n}\nt\nabc\n1234\n",
            b"dictionary { _lrecl(3) a %1f b %2f }\n123456",
        ],
    ),
    "free": (_free, [b"1 2 'a b' x\n.a,,\"c\",300,\n1e9 z"]),
    "workbooks": (_workbook, [_SHEET]),
    "dbase": (lambda raw: read_dbase(raw, "fuzzed", "lower", "", _unsaid), [_dbase()]),
    "archives": (
        lambda raw: kind_of(unpacked(raw, "fuzzed", [".csv"])),
        [gzip.compress(b"a,b\n", mtime=0), _zipped({"a.csv": b"a,b\n", "b.txt": b""})],
    ),
    "estimates": (
        lambda raw: parse_results(raw, "fuzzed"),
        [json.dumps({"format": "stataish estimates", "version": 1, "estimates": _SETS}).encode()],
    ),
    "graphs": (
        lambda raw: graph_text(read_graph(raw, "fuzzed")),
        [_GRAPH, graph_text(read_graph(_GRAPH, "seed")).encode()],
    ),
}
