"""export delimited and outsheet."""

from stataish.commands.data.files.import_delimited import read_delimiter
from stataish.commands.data.files.transfer import LabelOptions, export, export_syntax
from stataish.files.tables.delimited.writer import Writing, write_delimited
from stataish.runtime import Call, Workspace, command
from stataish.runtime.option_kinds import custom, flag


class DelimitedOptions(LabelOptions):
    delimiter = custom("DELIMiter", "what separates the cells", "char", read_delimiter)
    novarnames = flag("NOVARnames|NONames", "write no line of names")
    datafmt = flag("DATAFmt", "write numbers in their display formats")
    quote = flag("Quote", "put every text in quotes")


class OutsheetOptions(DelimitedOptions):
    comma = flag("Comma", "separate the cells by commas")
    noquote = flag("NOQuote", "quote only the texts that need it")


@command("export DELIMited", syntax=export_syntax(DelimitedOptions))
def export_delimited(ws: Workspace, call: Call[DelimitedOptions]) -> None:
    """Write the data as UTF-8 text, separated by commas.

    Examples:
        sysuse households
        export delimited age region using some.csv if kids > 2
    """
    _write_delimited(ws, call, ".csv", ",", call.options.quote)


@command("OUTSheet", syntax=export_syntax(OutsheetOptions))
def outsheet(ws: Workspace, call: Call[OutsheetOptions]) -> None:
    """Write the data as text, separated by tabs and with texts in quotes.

    Examples:
        sysuse households
        outsheet age kids using mine.csv, comma
    """
    call.options.at_most_one("comma", "delimiter")
    _write_delimited(
        ws, call, ".out", "," if call.options.comma else "\t", not call.options.noquote
    )


def _write_delimited(
    ws: Workspace, call: Call[DelimitedOptions], suffix: str, usual: str, quotes: bool
) -> None:
    options = call.options
    how = Writing(
        options.delimiter or usual,
        not options.novarnames,
        not options.nolabel,
        options.datafmt,
        quotes,
        ws.settings.processors,
    )
    export(ws, call, suffix, lambda path, data: write_delimited(path, data, how))
