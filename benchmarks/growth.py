"""How the time of each data command grows with ten times the rows, variables, groups or labels.

python benchmarks/growth.py [rows|groups|variables|labels|cells]...

A multiple near 10 is in step with the job, and one near 100 is quadratic.
"""

import contextlib
import sys
import tempfile
import time

import numpy as np
from simulated import run, workspace

ROWS = """
    set seed 1
    set obs {rows}
    generate long id = _n
    generate long g = 1 + mod(_n - 1, {groups})
    generate long t = 1 + floor((_n - 1) / {groups})
    generate x = runiform()
    generate s = "n" + string(g)
    generate digits = string(g)
    encode s, generate(coded)
    sort x
    save other, replace
"""
ON_ROWS = """
    sort s x | gsort -g x | bysort g: generate y = sum(x) | bysort g (t): replace x = x[_n-1]
    egen y = median(x), by(g) | egen y = rank(x), by(g) | egen y = group(s t) | egen y = tag(s)
    egen y = mode(t), by(g) maxmode | egen y = concat(g t) | egen y = pctile(x), by(s) p(20)
    egen y = sd(x), by(g) | egen y = cut(x), group(5) | xtile y = x, nquantiles(10)
    collapse (median) x (sd) t (first) s, by(g) | contract g | duplicates drop g, force
    duplicates tag s, generate(y) | duplicates report | isid id | expand 2 | sample 50, by(g)
    merge 1:1 id using other | merge m:m g using other | joinby id using other | append using other
    keep g t x; reshape wide x, i(g) j(t); reshape long | fillin g t | stack x t, into(y) clear
    xtset g t; generate y = L.x | xtset g t; drop if x < .2; tsfill | xtset g t; xtsum x
    encode digits, generate(y) | decode coded, generate(y) | destring digits, replace
    tostring g, replace | split s, parse(n) | recode g (1/5 = 1) | mvdecode g, mv(1) | compress
    levelsof g | levelsof s | codebook | tabstat x, by(g) | summarize, detail | list | inspect x
    numlabel, add | label list | label save using mine, replace | use other, clear
    export delimited mine, replace; import delimited mine, clear | save mine.parquet, replace
"""
WIDE = """
    set seed 1
    set obs 50
    generate id = _n
    forvalues i = 1/{count} {{
        generate v`i' = floor(5 * runiform())
    }}
    label define l 1 "one"
    save other, replace
"""
ON_VARIABLES = """
    collapse v* | collapse (sum) v*, by(id) | describe | summarize | codebook, compact | compress
    order v*, alphabetic | order v*, sequential | rename v* w* | rename *, upper | keep v* | ds
    drop v* | sort v* | duplicates drop | egen y = rowmean(v*) | egen y = rowmedian(v*) | list
    egen y = group(v*) | egen y = concat(v*) | recode v* (1 = 2) | mvdecode v*, mv(1) | expand 2
    mvencode v*, mv(9) | tostring v*, replace; destring v*, replace | recast double v*
    format v* %5.0f
    label values v* l | reshape long v, i(id); reshape wide | merge 1:1 id using other, update
    append using other | joinby id using other | use other, clear | save mine, replace | lookfor v
    misstable summarize | tabstat v* | xpose, clear | stack v*, into(y) clear | contract v*
    unab a : v*
    export delimited mine, replace; import delimited mine, clear | save mine.parquet, replace
    export excel mine, replace; import excel mine, clear
    outfile using mine, dictionary replace; infile using mine, clear automatic
    foreach v of varlist v* {; replace `v' = 1; }
    foreach v of varlist v* {; label variable `v' a; }
    foreach v of varlist v* {; generate c`v' = 1; } | foreach v of varlist v* {; rename `v' c`v'; }
    foreach v of varlist v* {; drop `v'; } | foreach v of varlist v* {; summarize `v'; }
"""
ON_LABELS = """
    forvalues i = 1/$count {; label define l `i' "$text", add; }
    forvalues i = $count(-1)1 {; label define m `i' "$text", add; }
    forvalues i = 1/$count {; label define l`i' 1 "$text"; }
    forvalues i = 1/$count {; note: $text `i'; }
    forvalues i = 1/$count {; char _dta[c`i'] $text; }
"""
# The same number of cells changes in both sizes, so these should not grow at all.
ON_CELLS = """
    forvalues i = 1/300 {; replace x = `i' in `i'; }
    forvalues i = 1/300 {; matrix A[1, 1] = `i'; }
"""
KINDS = {
    "rows": (lambda k: ROWS.format(rows=5000 * k, groups=500), ON_ROWS),
    "groups": (lambda k: ROWS.format(rows=5000 * k, groups=500 * k), ON_ROWS),
    "variables": (lambda k: WIDE.format(count=300 * k), ON_VARIABLES),
    # The text differs from run to run, or the small run would find its lines already parsed.
    "labels": (lambda k: f"global count {500 * k}\nglobal text {time.time()}", ON_LABELS),
    "cells": (
        lambda k: f"set obs {200_000 * k}\ngenerate x = 0\nmatrix A = J(300, {500 * k}, 0)",
        ON_CELLS,
    ),
}


def seconds(setup: str, jobs: list[str]) -> list[float]:
    ws = workspace({"x": np.zeros(1)})
    run(ws, f"clear\nset processors 1\n{setup}")
    data, found = ws.data, []
    for job in jobs:
        ws.data, start = data, time.process_time()
        run(ws, "capture noisily {\n" + job.replace(";", "\n") + "\n}")
        found.append(np.nan if ws.rc else time.process_time() - start)
    return found


def main(kinds: list[str]) -> None:
    print("| ten times the | job | small, s | large, s | multiple |\n|---|---|---|---|---|")
    for kind in kinds:
        setup, typed = KINDS[kind]
        jobs = [own.strip() for own in typed.strip().replace("\n", "|").split("|")]
        _, small, large = (seconds(setup(scale), jobs) for scale in (1, 1, 10))
        for job, first, second in zip(jobs, small, large, strict=True):
            print(f"| {kind} | {job} | {first:.3f} | {second:.3f} | {second / first:.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main(sys.argv[1:] or list(KINDS))
