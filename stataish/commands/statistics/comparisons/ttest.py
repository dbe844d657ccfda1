"""ttest and ttesti."""

from stataish.arrays import Floats
from stataish.commands.statistics.comparisons.ttest_report import (
    Named,
    one_sample,
    paired,
    two_samples,
)
from stataish.data.categories import Categories
from stataish.data.statistics import Summary
from stataish.errors import StataError, invalid_syntax, no_observations, type_mismatch
from stataish.inference.means import Mean, Variances
from stataish.language.expression import Name, parse_expression
from stataish.language.items import Items
from stataish.modelling.reports.options import LevelOptions
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, read_number, variable
from stataish.runtime.options import BadArgument


class TtestiOptions(LevelOptions):
    unequal = flag("UNEqual", "let the variances differ, with Satterthwaite's degrees of freedom")
    welch = flag("Welch", "let the variances differ, with Welch's degrees of freedom")

    @property
    def variances(self) -> Variances:
        return "Welch" if self.welch else "Satterthwaite" if self.unequal else "equal"

    def refuse(self, *attributes: str) -> None:
        if typed := self.given(*attributes):
            raise StataError(198, f"option {typed[0]} not allowed with this form of the test")


class TtestOptions(TtestiOptions):
    by = variable("by", "compare the two groups of this variable")
    unpaired = flag("UNPaired", "treat two variables as independent samples")
    reverse = flag("REVerse", "subtract the first group from the second")


@command(
    "ttest",
    syntax=Syntax(
        Anything("varname [== # | == varname]"), if_in=True, options=TtestOptions, by="each"
    ),
)
def ttest(ws: Workspace, call: Call[TtestOptions]) -> None:
    """Test a mean against a number, against another variable's, or between two groups.

    Stores:
        r(t)  the t statistic
        r(df_t)  its degrees of freedom
        r(p)  the two-sided p-value; r(p_l) and r(p_u) are the lower and upper one-sided ones
        r(se)  the standard error of what is tested
        r(N_1)  the size of the first sample; likewise r(N_2)
        r(mu_1)  its mean; likewise r(mu_2)
        r(sd_1)  its standard deviation; likewise r(sd_2)
        r(sd)  the standard deviation of two independent samples together
        r(level)  the confidence level

    Examples:
        sysuse households
        ttest age == 40
        ttest schooling, by(works) unequal
    """
    options, level = call.options, call.options.confidence(ws)
    left, right = call.main.partition("==" if len(call.main.split("==")) > 1 else "=")
    if len(left) != 1 or (right is not None and not right):
        raise invalid_syntax("type ttest x == #, ttest x == y or ttest x, by(group)")
    name = numeric_name(ws, left.text)
    if right is None:
        two_samples(ws, "Group", _groups(ws, call, name), options.variances, level)
        return
    options.refuse("by", "reverse")
    values = call.sample.values(name)
    if not isinstance(parse_expression(right.text), Name) or right.text in ws.scalars:
        options.refuse("unpaired", "unequal", "welch")
        one_sample(ws, (name, mean_of(values)), typed_number(ws, right), level)
        return
    names = name, numeric_name(ws, right.text)
    if options.unpaired or options.variances != "equal":
        if not options.unpaired:
            raise StataError(198, "options unequal and welch need option unpaired")
        means = [(each, mean_of(call.sample.values(each))) for each in names]
        two_samples(ws, "Variable", means, options.variances, level)
        return
    x, y = map(call.sample.complete(names).values, names)
    paired(ws, [(names[0], mean_of(x)), (names[1], mean_of(y))], mean_of(x - y), level)


@command(
    "ttesti",
    syntax=Syntax(Anything("#obs #mean #sd {#val | #obs #mean #sd}"), options=TtestiOptions),
)
def ttesti(ws: Workspace, call: Call[TtestiOptions]) -> None:
    """Run a t test from sizes, means and standard deviations. It stores what ttest stores.

    Examples:
        ttesti 24 62.6 15.8 75
        ttesti 20 20 5 32 15 4, unequal
    """
    options, level = call.options, call.options.confidence(ws)
    numbers = [typed_number(ws, chunk) for chunk in call.main.chunks()]
    if len(numbers) not in (4, 6):
        raise invalid_syntax("ttesti takes four or six numbers")
    samples = []
    for name, n, mean, sd in zip("xy", numbers[::3], numbers[1::3], numbers[2::3], strict=False):
        if n < 1 or not n.is_integer() or sd < 0:
            raise invalid_syntax("a size is a positive whole number, and an sd is not negative")
        samples.append((name, Mean.of(n, mean, sd)))
    if len(samples) == 2:
        two_samples(ws, "", samples, options.variances, level)
    else:
        options.refuse("unequal", "welch")
        one_sample(ws, samples[0], numbers[3], level, corner="")


def _groups(ws: Workspace, call: Call[TtestOptions], name: str) -> list[Named]:
    if not call.options.by:
        raise StataError(100, "by() option required")
    by = ws.data[call.options.by]
    sample = call.sample.complete([name, by.name]).not_empty()
    groups = Categories.of(by, sample.rows, ws.data.labels_of(by))
    if len(groups) > 2:
        raise StataError(420, "more than 2 groups found, only 2 allowed")
    if len(groups) < 2:
        raise StataError(420, "1 group found, 2 required")
    values = sample.values(name)
    means = [
        (text.rstrip(), mean_of(values[groups.codes == k]))
        for k, text in enumerate(groups.texts(8))
    ]
    return means[::-1] if call.options.reverse else means


def mean_of(values: Floats) -> Mean:
    summary = Summary(values)
    if not summary.rows[0]:
        raise no_observations()
    return Mean.of(summary.count[0], summary.mean[0], summary.sd[0])


def numeric_name(ws: Workspace, typed: str) -> str:
    if ws.data[typed].is_string:
        raise type_mismatch()
    return ws.data[typed].name


def typed_number(ws: Workspace, typed: Items) -> float:
    try:
        return read_number(typed, ws)
    except BadArgument:
        raise StataError(7, f"'{typed.text}' found where number expected") from None
