"""The layout of a page of help."""

from collections.abc import Iterable, Sequence
from typing import Any

from markdown_it.tree import SyntaxTreeNode as Node

from stataish.commands.programming.help.examples import command_examples, function_examples
from stataish.commands.programming.help.manual import command_blocks, plain, table_pairs
from stataish.expressions.library import find_function, is_known_function
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.help import function_usage, other_names, read_help, shortest_name, syntax_line
from stataish.runtime.options import Option
from stataish.runtime.registry import next_words
from stataish.runtime.syntax import Command

_INDENT, _WIDEST_NAME, _WIDEST_PAGE = "    ", 30, 100


@dataclass(frozen=True)
class Page:
    ws: Workspace

    def heading(self, text: str) -> None:
        self.ws.out.line()
        self.ws.out.line(text, "heading")

    def prose(self, text: str, *, gap: bool = True) -> None:
        for paragraph in filter(None, text.split("\n\n")):
            self.ws.out.write("\n" * gap)
            if "\n " in f"\n{paragraph}":  # laid out by hand
                self.code(paragraph.splitlines())
            else:
                self.ws.out.hanging(_INDENT, " ".join(paragraph.split()), self._width)

    def code(self, lines: Sequence[str]) -> None:
        for line in lines:
            self.ws.out.line(_INDENT + line)

    def pairs(self, pairs: Sequence[tuple[str, str]]) -> None:
        width = max((len(name) for name, _ in pairs if len(name) <= _WIDEST_NAME), default=0)
        for name, meaning in pairs:
            if len(name) > width:
                self.code([name])
            lead = f"{_INDENT}{name * (len(name) <= width):{width}}  "
            self.ws.out.hanging(lead, meaning, self._width)

    def manual(self, blocks: Iterable[Node]) -> None:
        for block in blocks:
            self.ws.out.gap()
            if block.type == "heading":
                self.ws.out.line(plain(block), "heading")
            elif block.type == "table":
                self.pairs(table_pairs(block))
            elif block.type in ("fence", "code_block"):
                self.code([_INDENT + line for line in block.content.splitlines()])
            elif block.type.endswith("list"):
                self.pairs([(f"{x.info}." if x.info else "-", plain(x)) for x in block.children])
            else:
                self.prose(plain(block), gap=False)

    @property
    def _width(self) -> int:
        return min(self.ws.settings.linesize, _WIDEST_PAGE)


def command_page(page: Page, command: Command) -> None:
    said, syntax = read_help(command.target), command.syntax
    page.heading(command.name)
    page.prose(said.summary, gap=False)
    page.heading("Syntax")
    page.prose(syntax_line(command), gap=False)
    remarks = {
        "Shortest form": shortest_name(command) * (shortest_name(command) != command.name),
        "Also typed as": ", ".join(other_names(command)),
        "Weights": ", ".join(syntax.weights),
        "Prefix": "by" * (syntax.by != "no"),
    }
    page.prose(" ".join(f"{what}: {text}." for what, text in remarks.items() if text))
    page.prose(said.details)
    options = list(syntax.options.declared.values())
    if offered := [(_usage(option), option.help) for option in options if option.supported]:
        page.heading("Options (capitals mark the shortest form)")
        page.pairs(offered)
    if lacking := [option.name for option in options if not option.supported]:
        page.prose(f"Not supported: {', '.join(lacking)}.")
    if said.stores:
        page.heading("Stored results")
        page.pairs(said.stores)
    page.heading("Examples")
    page.code(command_examples(command))
    page.manual(command_blocks(command.name))
    related = [f"{command.name} {word}" for word in next_words(command.name.split())]
    if related := related + [f"{command.name}()"] * is_known_function(command.name):
        page.heading("See also")
        page.prose(", ".join(related), gap=False)


def function_page(page: Page, name: str) -> None:
    function = find_function(name)
    said = read_help(function.code)
    page.heading(function_usage(name, function))
    page.prose(said.summary, gap=False)
    page.prose(said.details)
    if others := [f"{other}()" for other in function.names if other != name]:
        page.prose(f"Also typed as: {', '.join(others)}.")
    page.heading("Examples")
    page.code(function_examples(name))


def mata_function_page(page: Page, name: str) -> None:
    from stataish.mata.declaring import find_declared, is_borrowed
    from stataish.mata.reference import usage

    if is_borrowed(name) or not (declared := find_declared(name)):
        function_page(page, name)
        page.prose("In Mata it works on each element of a matrix.")
        return
    said = read_help(declared.code)
    page.heading(f"{usage(declared)}, in Mata")
    page.prose(said.summary, gap=False)
    page.prose(said.details)
    page.prose("The result takes the place of the first argument." * declared.is_in_place)


def _usage(option: Option[Any]) -> str:
    declared = option.spellings.split("|")[0]
    own = spelling(declared)
    name = declared.removeprefix("=") if own.shortest < len(own.full) else own.full
    if not option.convert:
        return name
    return f"{name}[({option.argument})]" if option.may_be_bare else f"{name}({option.argument})"
