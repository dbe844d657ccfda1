"""label language. The labels that are not in use wait in the characteristics that Stata uses."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.data.names import check_name
from stataish.errors import StataError
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag

_LIST, _CURRENT = "_lang_list", "_lang_c"


class LanguageOptions(Options):
    new = flag("new", "start a language, with no labels")
    copy = flag("copy", "with new, start it with the present labels")
    rename = flag("REName", "give the present language this name")
    delete = flag("delete", "remove the language")


@command("LAbel LANGuage", syntax=Syntax(Anything("[name]", False), options=LanguageOptions))
def label_language(ws: Workspace, call: Call[LanguageOptions]) -> None:
    """Switch between the sets of labels that a dataset has in several languages, or list them.

    Stores:
        r(language), r(languages), r(k)  without a name: the present one, all, and how many

    Examples:
        sysuse households
        label language de, new
        label variable age "Alter"
        label language default
    """
    options, data = call.options, ws.data
    options.at_most_one("new", "rename", "delete")
    current = data.characteristics.get(_CURRENT, "default")
    known = data.characteristics.get(_LIST, current).split()
    if not call.main:
        ws.out.line(f"\nLanguages: {' '.join(known)}; the labels in use are {current}")
        ws.r = Results.of(k=len(known), language=current, languages=" ".join(known))
        return
    name = check_name(call.main.text)
    if (options.new or options.rename) and name in known:
        raise StataError(110, f"language {name} already defined")
    if not (options.new or options.rename or name in known):
        raise StataError(111, f"language {name} not defined")
    if options.rename:
        known[known.index(current)] = current = name
    elif options.delete:
        if known == [name]:
            raise StataError(198, "may not delete the only language")
        known.remove(name)
        if name == current:
            data, current = _switched(data, "", known[0]), known[0]
        data = _without(data, name)
    elif name != current:
        data, current = _switched(data, current, name, options.copy), name
        known += [name] * options.new
    listed = {**data.characteristics, _LIST: " ".join(known), _CURRENT: current}
    ws.data = data.edited(characteristics=listed)


def _switched(data: Dataset, old: str, new: str, copies: bool = False) -> Dataset:
    """With the labels in use put away as ``old``, if that is given, and those of ``new`` in use."""

    def stored(own: Mapping[str, str], **labels: str) -> dict[str, str]:
        return {**own, **{f"_lang_{k}_{old}": text for k, text in labels.items() if text and old}}

    def fetched(own: Mapping[str, str], kind: str, present: str) -> str:
        return present if copies else own.get(f"_lang_{kind}_{new}", "")

    variables = [
        replace(
            own,
            characteristics=stored(own.characteristics, v=own.label, l=own.value_label),
            label=fetched(own.characteristics, "v", own.label),
            value_label=fetched(own.characteristics, "l", own.value_label),
        )
        for own in data
    ]
    switched = data.put(*variables).edited(
        characteristics=stored(data.characteristics, v=data.label),
        label=fetched(data.characteristics, "v", data.label),
    )
    return _without(switched, new)


def _without(data: Dataset, language: str) -> Dataset:
    def rest(own: Mapping[str, str]) -> dict[str, str]:
        gone = (f"_lang_v_{language}", f"_lang_l_{language}")
        return {name: text for name, text in own.items() if name not in gone}

    variables = (replace(own, characteristics=rest(own.characteristics)) for own in data)
    return data.put(*variables).edited(characteristics=rest(data.characteristics))
