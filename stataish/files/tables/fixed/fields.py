"""One field of a record, and the variable that its texts make."""

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.assignment import clipped
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.storage import is_string_type, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.files.tables.numbers import FLOAT_WHOLE, Notation
from stataish.files.text import Note
from stataish.records import dataclass

_FORTRAN = str.maketrans("dD", "ee")
_SHOWN = 10  # unreadable values of one variable


@dataclass(frozen=True)
class Field:
    name: str
    storage: str = ""  # "str" for as wide as needed, and "" for the default numeric type
    value_label: str = ""
    label: str = ""
    line: int = 0  # within the record, from 0
    column: int | None = None  # from 0; None to go on after the last field
    skip: int = 0  # further columns to pass
    width: int | None = None  # None for the next word
    decimals: int = 0  # implied, if the text has no point
    keeps_blanks: bool = False


@dataclass
class Assembly:
    """Collects the variables, and says where a value is not what the file holds."""

    note: Note
    default_type: str = "float"
    automatic: bool = False  # words get new codes in the field's value label
    value_labels: dict[str, dict[float, str]] = field(default_factory=dict)
    _variables: list[Variable] = field(default_factory=list)

    def add(self, own: Field, texts: Sequence[str], codes: Integers) -> None:
        """Row i holds ``texts[codes[i]]``."""
        make = self._strings if is_string_type(own.storage) else self._numbers
        made = make(own, texts, codes).take(codes)
        self._variables.append(replace(made, label=own.label[:80], value_label=own.value_label))

    def dataset(self) -> Dataset:
        data = Dataset(size=len(self._variables[0].values) if self._variables else 0)
        return data.add(*self._variables).edited(value_labels=self.value_labels)

    def _strings(self, own: Field, texts: Sequence[str], codes: Integers) -> Variable:
        whole = np.array(texts, dtype=object)
        if own.storage == "str":
            return Variable.from_strings(own.name, whole)
        kept = clipped(whole, own.storage)
        if count := int((kept != whole)[codes].sum()):
            self.note(f"note: texts of {own.name} that {own.storage} cut short: {count:,}.")
        return Variable.from_strings(own.name, kept, own.storage)

    def _numbers(self, own: Field, texts: Sequence[str], codes: Integers) -> Variable:
        texts = [text.strip() for text in texts]
        values = Notation().numbers(texts)
        for place in np.flatnonzero(np.isnan(values)).tolist():
            number = Notation().number(texts[place].translate(_FORTRAN))
            values[place] = np.nan if number is None or texts[place][0] == "." else number
        if own.decimals:
            is_implied = np.array([text.lstrip("+-").isdecimal() for text in texts], bool)
            values[is_implied] /= 10.0 ** min(own.decimals, 300)
        if np.isnan(values).any():
            self._read_words(own, texts, codes, values)
        known = abs(values[values < MISSING])
        is_large = bool((known >= FLOAT_WHOLE).any())
        storage = own.storage or self.default_type
        if not own.storage and is_large:
            storage = "long" if smallest_numeric_type(np.nan_to_num(values)) == "long" else "double"
        made = Variable.from_numbers(own.name, values, storage)
        is_changed = (made.read() != values) & (values < MISSING)
        if storage == "float":
            is_changed &= abs(values) >= FLOAT_WHOLE
        elif storage == "double":
            is_changed = (abs(values) > 2.0**53) & np.array(
                [text.isdecimal() for text in texts], bool
            )
        if len(rows := np.flatnonzero(is_changed[codes])):
            self.note(
                f"note: values of {own.name} that a {storage} cannot hold exactly: {len(rows):,}, "
                f"the first being {texts[codes[rows[0]]]} in observation {rows[0] + 1:,}."
            )
        return made

    def _read_words(self, own: Field, texts: list[str], codes: Integers, values: Floats) -> None:
        rows = np.flatnonzero(np.isnan(values)[codes])
        if own.value_label and (self.automatic or own.value_label in self.value_labels):
            labels = self.value_labels.setdefault(own.value_label, {})
            known = {text: code for code, text in labels.items()}
            last = max((code for code in labels if code < MISSING), default=0.0)
            for place in dict.fromkeys(codes[rows].tolist()):
                if self.automatic and texts[place] not in known:
                    known[texts[place]] = last = last + 1
                    labels[last] = texts[place]
                values[place] = known.get(texts[place], np.nan)
            rows = rows[np.isnan(values)[codes[rows]]]
        for row in rows[:_SHOWN].tolist():
            self.note(f"'{texts[codes[row]]}' cannot be read as a number for {own.name}[{row + 1}]")
        if len(rows) > _SHOWN:
            self.note(f"(and {len(rows) - _SHOWN:,} more values of {own.name})")


def coded(cells: Sequence[str]) -> tuple[list[str], Integers]:
    places: dict[str, int] = {}
    codes = [places.setdefault(cell, len(places)) for cell in cells]
    return list(places), np.array(codes, np.intp)
