"""A specimen of every estimator, taken from the example in its help, and awkward data to fit."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pytest

from stataish.errors import StataError
from stataish.language.arguments import parse_arguments
from stataish.modelling.predictor import predictor_class
from stataish.runtime.help import read_help
from stataish.runtime.registry import all_commands

IV = "(other_income = partner_schooling local_wage)"
HOUSEHOLDS, FIRMS = "sysuse households", "sysuse firms\nxtset firm year"
# Methods that the help's examples do not show.
VARIANTS = [
    (HOUSEHOLDS, f"ivtobit earnings kids {IV}, ll(0) twostep"),
    (HOUSEHOLDS, f"ivregress liml earnings age {IV}"),
    (HOUSEHOLDS, "glm works kids, family(binomial) link(probit)"),
    (HOUSEHOLDS, "glm other_income schooling, family(gamma) link(log)"),
    (FIRMS, "xtreg sales workers capital, fe"),
    (FIRMS, "xtreg sales workers capital, re"),
    (FIRMS, "xtreg sales workers capital, be"),
    (FIRMS, "xtreg sales workers capital, mle"),
    (f"{HOUSEHOLDS}\nxtset village", f"xtivreg earnings age {IV}, re"),
    (HOUSEHOLDS, "glm kids age, family(poisson) irls"),
    ("sysuse students", "teffects ipw (gpa) (tutoring distance)"),
    ("sysuse students", "teffects aipw (gpa distance) (tutoring lottery)"),
    (HOUSEHOLDS, "probit works schooling kids, absorb(village)"),
    (HOUSEHOLDS, "poisson kids age, absorb(village region)"),
    (HOUSEHOLDS, f"cfprobit works kids {IV}, absorb(village)"),
    (HOUSEHOLDS, f"ivprobit works kids {IV}, twostep absorb(village)"),
]
# These leave vce() and replicates wholly to the engine. Each meets every check, but in one form of
# it, unless STATAISH_WHOLE_CONTRACT is set.
BRIEF = "mprobit|nbreg|zip|zinb|cloglog|scobit|intreg|truncreg|churdle|ivpoisson|nl|(as|cm)clogit"
BRIEF += "|teffects"
BRIEF += "|nlogit|xtdpd(sys)?|cnreg|stcox|streg|sqreg|iqreg|bsqreg"
_BRIEF_FORMS = {"vce": r"vce\(cluster.*", "plan": "bootstrap.*idcluster.*", "how": ""}
_FEWEST_ROWS = 500
AWKWARD = """
    generate row = _n
    generate calendar = 2018 + mod(row, 3)
    generate centred = calendar - 2019
    generate double near = mod(37 * row, 11) / 4 + mod(row, 7) / 8
    generate double far = near + 1e8
    generate rare = mod(row, 23) == 0
    generate double tiny = rare / 1e9
    capture xtset
    generate unit = `=cond(_rc, "row", "`r(panelvar)'")'
    generate few = mod(unit, 8)
    generate copies = 1 + mod(unit, 3)
    capture replace kids = min(kids, 3)
    drop if mod(row, 13) == 0
"""


@dataclass(frozen=True)
class Specimen:
    name: str
    setup: str
    head: str  # up to the varlist
    varlist: str
    condition: str
    options: str

    @staticmethod
    def of(setup, line):
        head, rest = re.fullmatch(r"([^{]*: \w+|\w+)(.*)", line).groups()
        typed = parse_arguments(rest)
        options = re.sub(r"(vce|generate)\(.*?\)|\bfirst\b", "", typed.options.text).strip()
        condition = typed.condition.text if typed.condition else "1"
        return Specimen(line.split()[0], setup, head, typed.main.text, condition, options)

    def __str__(self):
        return f"{self.head} {self.varlist}, {self.options}".strip(", ")

    def line(self, regressors="", options="", weight="", condition="1"):
        """The regressors join the first equation."""
        before, after = self.varlist, ""
        if "{xb:" in before:
            before, after = before.split("{xb:")[0] + "{xb:", " " + before.split("{xb:", 1)[1]
            options += f" instruments({regressors})" * (self.name == "gmm")
        elif "||" in before:
            before, after = before.split("||")[0], " ||" + before.split("||", 1)[1]
        elif self.name == "anova":
            regressors = re.sub(r"(?<!\S)(?=\w+(\s|$))", "c.", regressors)
        elif re.match(r"(ipw|psmatch) ", before):  # only the treatment has a model
            before, after = before[:-1], ")"
        elif self.name == "teffects":
            before, after = re.fullmatch(r"([^,)]*)(.*)", before).groups()
        elif before.startswith("("):
            before, after = before.split(")", 1)[0], ")" + before.split(")", 1)[1]
        rows = f"if ({self.condition}) & ({condition})"
        return f"{self.head} {before} {regressors}{after} {rows} {weight}, {self.options} {options}"


def estimators():
    """A model is whatever has a predictor."""
    return [command for command in all_commands() if hasattr(command.target, "predictor")]


def _specimens():
    found = [Specimen.of(*variant) for variant in VARIANTS]
    for command in estimators():
        setup = []
        for line in read_help(command.target).examples:
            if re.match(rf"{command.name} +[^,]", line):
                found.append(Specimen.of("\n".join(setup), line))
            elif line.split()[0] in (
                "sysuse",
                "generate",
                "egen",
                "cmset",
                "xtset",
                "tsset",
                "stset",
                "constraint",
                "collapse",
            ):
                setup.append(line)
    large = (own for own in found if "collapse" not in own.setup)
    return sorted({str(own): own for own in large}.values(), key=str)


def pytest_generate_tests(metafunc):
    if "specimen" in metafunc.fixturenames:
        metafunc.parametrize("specimen", _specimens(), ids=str)


def pytest_collection_modifyitems(items):
    def is_spared(item):
        given = item.callspec.params if hasattr(item, "callspec") else {}
        is_brief = re.fullmatch(BRIEF, getattr(given.get("specimen"), "name", ""))
        forms = (re.fullmatch(own, given[key]) for key, own in _BRIEF_FORMS.items() if key in given)
        return is_brief and not all(forms)

    if not os.environ.get("STATAISH_WHOLE_CONTRACT"):
        items[:] = [item for item in items if not is_spared(item)]


@pytest.fixture
def unchecked():
    """The estimators without a specimen."""
    return {command.name for command in estimators()} - {own.name for own in _specimens()}


class Bench:
    """One specimen, with its data loaded."""

    def __init__(self, stata, specimen):
        self.stata, self.specimen = stata, specimen
        stata(specimen.setup)
        assert stata.value("_N") >= _FEWEST_ROWS
        if group := re.search(r"group\((\w+)\) time", specimen.options):  # to keep groups whole
            stata(f"capture xtset\nif _rc xtset {group[1]}")
        stata(AWKWARD)

    @property
    def e(self):
        return self.stata.ws.e

    def fit(self, *arguments, prefix="", **named):
        return self.stata(f"{prefix} {self.specimen.line(*arguments, **named)}")

    def accepts(self, line):
        """If not, the refusal must be Stata's kind, and must leave everything as it was."""
        ws = self.stata.ws
        before = ws.data, ws.e
        try:
            self.stata(line)
        except StataError as error:
            assert error.code in (101, 135, 198, 301, 321, 322), error
            assert (ws.data, ws.e) == before
            return False
        return True

    def predicted(self, options=""):
        """In the order of the rows as they were made."""
        self.stata(f"predict double prediction if e(sample), {options}")
        values = np.array(self.stata.column("prediction"), dtype=float)
        self.stata("drop prediction")
        return values[np.argsort(self.stata.column("row"), kind="stable")]

    def margins(self, text=""):
        """The estimates and their errors."""
        self.stata(f"margins {text}")
        return self.stata.ws.r.matrix("table").numbers()[:2]

    @cached_property
    def statistics(self):
        """Everything that margins can average, as options of predict."""
        declared = predictor_class(self.e).option_class
        names = [declared.declared[attribute].name for attribute in declared.statistics]
        found = []
        for name in names:
            forms = (name + end for end in (" outcome(#2)", " class(2)", "", "(5, 20)"))
            usable = (own for own in forms if self.accepts(f"margins, predict({own}) nose"))
            found += islice(usable, 1)
        return found

    def scalars(self):
        return {name: self.e.scalar(name) for name, _ in self.e.of_kind(float)}


@pytest.fixture
def bench(stata, specimen):
    return Bench(stata, specimen)
