"""translate and log html: a log as plain text, PDF or HTML."""

from html import escape
from pathlib import Path

from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.files.atomic import atomic_path
from stataish.files.text import read_lines
from stataish.render.smcl import plain_lines
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import choice, flag, integer, real, text

_PAGES = {"letter": (8.5, 11.0), "legal": (8.5, 14.0), "a4": (8.27, 11.69), "a3": (11.69, 16.54)}
_POINTS, _LEADING, _CHARACTER_WIDTH = 72, 1.25, 0.602


class TranslateOptions(Options):
    translator = text("Translator", "such as smcl2pdf; by default the suffixes tell", "name")
    replace = flag("replace", "overwrite the file if it exists")
    linesize = integer("LINEsize", "the width for SMCL's rules and centred text", 40, 255)
    fontsize = real("fontsize", "in points; smaller if the longest line needs it", 2, 40)
    pagesize = choice("pagesize", "the paper", *_PAGES).otherwise("letter")
    lmargin = real("lmargin", "the left margin in inches", 0, 3).otherwise(0.8)
    rmargin = real("rmargin", "the right margin", 0, 3).otherwise(0.8)
    tmargin = real("tmargin", "the top margin", 0, 3).otherwise(0.8)
    bmargin = real("bmargin", "the bottom margin", 0, 3).otherwise(0.8)
    header = text("header|logo|cmdnumber|scheme", "accepted; pages are plain", "value").repeated()


@command("translate", syntax=Syntax(Anything("source destination"), options=TranslateOptions))
def translate(ws: Workspace, call: Call[TranslateOptions]) -> None:
    """Turn a log or other text file into plain text (.log or .txt) or PDF.

    Examples:
        log using mine
        display 1 + 1
        log close
        translate mine.smcl mine.txt
    """
    names, options = call.main.words(), call.options
    if len(names) != 2:
        raise invalid_syntax("type translate source destination")
    source, shown = names
    if source.startswith("@"):
        error = not_supported(f"translating the window {source}")
        error.hint = "translate a log, or use graph export"
        raise error
    kind = options.translator.partition("2")[2] if options.translator else Path(shown).suffix[1:]
    if kind.lower() not in ("log", "txt", "pdf", "ps"):
        raise StataError(111, f"translator to {kind or 'a file without a suffix'} not found")
    lines = _log_lines(ws, source, options.linesize)
    with atomic_path(ws.path(shown), shown, replace=options.replace) as temporary:
        if kind.lower() in ("log", "txt"):
            temporary.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        elif kind.lower() == "pdf":
            _write_pdf(temporary, [line.expandtabs() for line in lines], options)
        else:
            raise not_supported("translating to PostScript")
    ws.out.line(f"file {shown} saved as {kind.upper()} format")


class HtmlOptions(Options):
    replace = TranslateOptions.declared["replace"]
    linesize = integer("ll", "the width for SMCL's rules and centred text", 40, 255)
    results = flag("yebf", "accepted; results are plain")
    commands = flag("whbf", "accepted; commands are always bold")


@command("log html", syntax=Syntax(Anything("source destination"), options=HtmlOptions))
def log_html(ws: Workspace, call: Call[HtmlOptions]) -> None:
    """Turn a log into a piece of HTML, with the commands in bold.

    Examples:
        log using mine
        display 1 + 1
        log close
        log html mine.smcl mine.html
    """
    if len(names := call.main.words()) != 2:
        raise invalid_syntax("type log html source destination")
    lines = [
        f"<b>{escape(line)}</b>" if line.startswith((". ", "> ")) else escape(line)
        for line in _log_lines(ws, names[0], call.options.linesize)
    ]
    with atomic_path(ws.path(names[1]), names[1], replace=call.options.replace) as temporary:
        temporary.write_text("\n".join(["<pre>", *lines, "</pre>\n"]), "utf-8")


def _log_lines(ws: Workspace, source: str, width: int | None) -> list[str]:
    lines = read_lines(ws.path(source), source)
    is_smcl = lines[0].strip() == "{smcl}"  # Stata's own; ours are plain already
    return plain_lines(lines, width or ws.settings.linesize) if is_smcl else lines


@command("translator", "transmap", syntax=Syntax(Verbatim("...")))
def translator(ws: Workspace, call: Call[Options]) -> None:
    """Give a note and go on: a translator has no settings but the options of translate.

    Examples:
        translator set smcl2pdf logo off
    """
    ws.out.line("(translate takes its settings from its options only)")


def _write_pdf(path: Path, lines: list[str], options: TranslateOptions) -> None:
    import warnings

    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    width, height = _PAGES[options.pagesize]
    room = (width - options.lmargin - options.rmargin) * _POINTS
    longest = min(max(1, *map(len, lines)), 160)
    size = min(options.fontsize or 9, room / longest / _CHARACTER_WIDTH)
    lines = [line[at : at + longest] for line in lines for at in range(0, len(line) or 1, longest)]
    step = size * _LEADING / _POINTS
    count = int((height - options.tmargin - options.bmargin) / step)
    with PdfPages(path) as pages, warnings.catch_warnings(action="ignore"):  # of absent glyphs
        for start in range(0, len(lines), count):
            page = Figure((width, height))
            for row, line in enumerate(lines[start : start + count], 1):
                x, y = options.lmargin / width, 1 - (options.tmargin + row * step) / height
                page.text(x, y, line, family="monospace", size=size, parse_math=False)
            pages.savefig(page)
