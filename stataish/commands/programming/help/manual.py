"""The parts of docs/ that help shows. A heading claims a command by naming it in backticks."""

import re
from collections.abc import Iterator

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode as Node

from stataish.folders import shipped_folder


def command_blocks(name: str) -> Iterator[Node]:
    """Each heading that names it, with all up to the next heading of the same or a higher rank."""
    for path in sorted(shipped_folder("docs").rglob("*.md")):
        text, rank = path.read_text(encoding="utf-8"), ""
        if not re.search(rf"^#.*`{re.escape(name)}`", text, re.MULTILINE):
            continue
        for block in _blocks(text):
            if block.type == "heading" and (not rank or block.tag <= rank):
                rank = block.tag * (f"`{name}`" in block.children[0].content)
            if rank:
                yield block


def page_blocks(name: str) -> list[Node]:
    paths = (path for path in shipped_folder("docs").rglob("*.md") if path.stem == name)
    return [block for path in paths for block in _blocks(path.read_text(encoding="utf-8"))]


def plain(node: Node) -> str:
    """Its words, without the marks of code, emphasis and links."""
    if node.type.endswith("break"):
        return " "
    between = " " * node.type.endswith(("list", "item", "quote"))
    return between.join(map(plain, node.children)) or (node.token.content if node.token else "")


def table_pairs(table: Node) -> list[tuple[str, str]]:
    """A row's first cell and the others, which keep their headings if there are several."""
    heads, *rows = (
        [plain(cell) for cell in row.children] for row in table.walk() if row.tag == "tr"
    )
    if len(heads) == 2:
        return [(first, second) for first, second in [heads] * any(heads) + rows]
    return [
        (first * (place == 1), f"{head}: {cell or '-'}")
        for first, *cells in rows
        for place, (head, cell) in enumerate(zip(heads[1:], cells, strict=True), 1)
    ]


def _blocks(text: str) -> list[Node]:
    return Node(MarkdownIt("js-default").parse(text)).children
