"""The options of tabulate, by the kind of table that takes them."""

from stataish.runtime import Options
from stataish.runtime.option_kinds import flag, integer, name, unsupported, variable


class SharedOptions(Options):
    missing = flag("Missing", "count missing values as categories")
    nolabel = flag("NOLabel", "show values, not their labels")
    nofreq = flag("NOFreq", "leave out the frequencies")


class CountOptions(SharedOptions):
    matcell = name("matcell", "save the frequencies in a matrix")
    matrow = name("matrow", "save the row values in a matrix")
    collect = unsupported("collect")


class OneWayOptions(CountOptions):
    sort = flag("sort", "put the most frequent value first")
    generate = name("Generate", "make an indicator for each value, with this prefix")
    subpop = variable("subpop", "count only rows where this is not zero, but list every value")
    plot = flag("Plot", "draw the frequencies as rows of stars")


class TwoWayOptions(CountOptions):
    row = flag("Row", "add percentages of the row")
    column = flag("COlumn", "add percentages of the column")
    cell = flag("CEll", "add percentages of the whole table")
    expected = flag("EXPected", "add the frequencies expected under independence")
    cchi2 = flag("CChi2", "add each cell's part of Pearson's chi-squared")
    clrchi2 = flag("CLrchi2", "add each cell's part of the likelihood-ratio chi-squared")
    chi2 = flag("CHi2", "Pearson's test of independence")
    lrchi2 = flag("LRchi2", "the likelihood-ratio test of independence")
    cramers_v = flag("=V", "Cramér's V")
    gamma = flag("Gamma", "Goodman and Kruskal's gamma")
    taub = flag("Taub", "Kendall's tau-b")
    exact = integer("Exact", "Fisher's exact test; # multiplies the work allowed", 1).or_bare(1)
    all = flag("All", "the same as chi2 lrchi2 V gamma taub")
    key = flag("Key", "show the key even for one statistic")
    nokey = flag("NOKey", "leave out the key")
    rowsort = flag("rowsort", "put the most frequent row first")
    colsort = flag("colsort", "put the most frequent column first")
    wrap = flag("Wrap", "keep a wide table in one piece")
    nolog = flag("nolog", "print no progress for the exact test, as is the default")
    matcol = name("matcol", "save the column values in a matrix")


class MeansOptions(SharedOptions):
    summarize = variable("SUmmarize", "describe this variable within each cell")
    means = flag("MEans", "with summarize(), show the means")
    standard = flag("STandard", "with summarize(), show the standard deviations")
    freq = flag("Freq", "with summarize(), show the frequencies")
    obs = flag("Obs", "with summarize(), show the numbers of observations")
    nomeans = flag("NOMEans", "with summarize(), leave out the means")
    nostandard = flag("NOSTandard", "with summarize(), leave out the standard deviations")
    noobs = flag("NOObs", "with summarize(), leave out the numbers of observations")
    wrap = TwoWayOptions.declared["wrap"]


class TabulateOptions(OneWayOptions, TwoWayOptions, MeansOptions):
    pass


class PairsOptions(TwoWayOptions):
    firstonly = flag("FIRSTonly", "only the pairs that include the first variable")
