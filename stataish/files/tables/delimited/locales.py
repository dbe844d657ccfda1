"""The decimal and group marks of common locales."""

from stataish.errors import not_supported

# A region is listed only where it departs from its language.
_MARKS = {
    (".", ","): "en ja ko zh he th ms fil sw es_MX es_US es_PE es_DO es_GT es_HN es_NI es_PA es_PR "
    "es_SV es_419",
    (",", "."): "da de el es hr id is it nl pt ro sl sr tr vi ca fr_LU",
    (",", " "): "bg cs et fi fr hu lt lv nb nn no pl ru sk sv uk de_AT en_ZA pt_PT es_CR",
    (".", "’"): "de_CH de_LI it_CH",
}


def locale_marks(typed: str) -> tuple[str, str]:
    language, _, region = typed.replace("-", "_").partition("_")
    for name in (f"{language.lower()}_{region.upper()}", language.lower()):
        for marks, names in _MARKS.items():
            if name in names.split():
                return marks
    error = not_supported(f"the locale {typed}")
    error.hint = "use decimalseparator() and groupseparator()"
    raise error
