"""putdocx save and putdocx append."""

from copy import deepcopy
from io import BytesIO
from pathlib import Path
from typing import Any

from stataish.commands.publishing.tables.putting.putdocx import draft_of
from stataish.commands.publishing.tables.reading import listed
from stataish.errors import StataError, not_supported
from stataish.files.atomic import atomic_path, exclusive
from stataish.render.documents.report import (
    add_blocks,
)
from stataish.render.documents.word import open_docx
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag, text


class _AppendOptions(Options):
    pagebreak = flag("pagebreak", "start each part on a new page")
    sources = text("headsrc|stylesrc", "no effect; the first file's are kept").repeated()
    pgnumrestart = flag("pgnumrestart", "no effect")


class _ReplaceOptions(Options):
    replace = flag("replace", "overwrite the file")


class SaveOptions(_ReplaceOptions):
    append = listed("append", "add to the file", _AppendOptions, "[pagebreak]").or_bare(None)
    nomsg = flag("nomsg", "say nothing")


@command("putdocx save", syntax=Syntax(Anything("filename"), options=SaveOptions))
def save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Write the document, and forget it."""
    options, draft, typed = call.options, draft_of(ws), _with_suffix(file_name(call.main))
    options.at_most_one("replace", "append")
    path, appends = ws.path(typed), bool(options.given("append"))
    with exclusive(path):
        earlier = path if appends and path.is_file() else None
        file = open_docx(earlier)
        if earlier and options.append and "pagebreak" in options.append.words:
            file.add_page_break()
        add_blocks(file, draft.blocks, draft.look, is_new=not earlier)
        done = "appended to" if earlier else "replaced" if path.exists() else "created"
        with atomic_path(path, typed, replace=options.replace or appends) as temporary:
            file.save(str(temporary))
    draft.clear_all()
    if not options.nomsg:
        ws.out.line(f'successfully {done} "{typed}"')


class JoinOptions(_AppendOptions):
    saving = listed(
        "SAVing", "write here, and not to the first file", _ReplaceOptions, "file [, replace]"
    )
    nomsg = flag("nomsg", "say nothing")


@command("putdocx append", syntax=Syntax(Anything("filename filenames"), options=JoinOptions))
def append(ws: Workspace, call: Call[JoinOptions]) -> None:
    """Join Word documents: their text, tables and pictures, in the styles of the first."""
    options, names = call.options, list(map(_with_suffix, call.main.words()))
    if absent := [own for own in names if not ws.path(own).is_file()]:
        raise StataError(601, f"file {absent[0]} not found")
    first, *others = (open_docx(ws.path(own)) for own in names)
    for other in others:
        if options.pagebreak:
            first.add_page_break()
        _copy_body(other, first)
    typed = _with_suffix(options.saving.items.value) if options.saving else names[0]
    may_replace = not options.saving or options.saving.options.replace
    with atomic_path(ws.path(typed), typed, replace=may_replace) as temporary:
        first.save(str(temporary))
    if not options.nomsg:
        ws.out.line(f'successfully appended to "{typed}"')


def _copy_body(source: Any, target: Any) -> None:
    from docx.oxml.ns import qn

    end, embed = target.element.body.sectPr, qn("r:embed")
    for part in (deepcopy(own) for own in source.element.body if own.tag != qn("w:sectPr")):
        for reference in part.xpath(".//w:headerReference | .//w:footerReference"):
            reference.getparent().remove(reference)
        if part.xpath(".//*[@r:id]"):
            raise not_supported("appending a document that has links or embedded objects")
        for picture in part.xpath(".//*[@r:embed]"):
            raw = source.part.related_parts[picture.get(embed)].blob
            picture.set(embed, target.part.get_or_add_image(BytesIO(raw))[0])
        end.addprevious(part)


def _with_suffix(typed: str) -> str:
    return typed if Path(typed).suffix else typed + ".docx"
