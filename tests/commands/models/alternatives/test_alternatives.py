"""asclogit, cmclogit, cmset and estat mfx."""

import numpy as np
import pytest

LONG = """
    sysuse households
    keep in 1/300
    generate family = min(kids, 2)
    expand 3
    bysort id: generate option = _n - 1
    generate chosen = option == family
    generate double cost = mod(_n * 0.618, 1) - chosen / 5
"""
ASCLOGIT = "asclogit chosen {}, case(id) alternatives(option) casevars({})"


def table(stata):
    return np.nan_to_num(stata.ws.r.matrix("table").numbers()[:2])


def test_case_variables_alone_give_mlogit(stata):
    stata(LONG + "mlogit family age i.region if option == 0, base(0) vce(robust)")
    expected = table(stata)[:, 4:]
    stata("predict double p*\nmargins, dydx(*)")
    margins = table(stata)
    stata(ASCLOGIT.format("", "age i.region") + " vce(robust)")
    assert table(stata) == pytest.approx(expected, 1e-5)
    stata("predict double q\nassert reldif(q, cond(option, cond(option == 1, p2, p3), p1)) < 1e-6")
    stata("margins, dydx(*)")
    assert table(stata) == pytest.approx(margins, rel=1e-5, abs=1e-8)


def test_margins_are_the_slopes_of_predict_where_alternatives_are_lacking(stata):
    stata(LONG + "drop if mod(id, 7) == 0 & option == 1 & !chosen")
    stata('generate name = word("none one more", option + 1)\ncmset id name')
    stata("cmclogit chosen c.cost##c.cost, casevars(age)")
    assert stata.value("e(alteqs)") == "more none one"
    stata("margins, dydx(cost) outcome(one) alternative(none)")
    effect, ends = table(stata)[0, 0], []
    for number, move in enumerate((1e-4, -2e-4)):
        stata(f"replace cost = cost + {move} if option == 0\npredict double p{number}")
        stata(f"summarize p{number} if option == 1")
        ends.append(stata.value("r(sum)") / 300)
    assert effect == pytest.approx((ends[0] - ends[1]) / 2e-4, 1e-5)
    assert stata.value("_N") > 300
    stata.fails("margins, at(cost = 1)", 198)


def test_mfx_has_the_closed_form(stata):
    stata(LONG + ASCLOGIT.format("cost", "age") + "\nestat mfx, at(cost = 1 2:cost = 0.5 age = 40)")
    found, chance = stata.ws.r.matrix("2").numbers(), stata.value("r(pr_2)")
    odds = [f"exp([{j}]_cons + 40 * [{j}]age + {x} * _b[cost])" for j, x in ((1, 0), (2, -0.5))]
    p1, p2 = (f"({own} / (1 + {' + '.join(odds)}))" for own in odds)
    stata(f"nlcom (-_b[cost] * {p1} * {p2}) (_b[cost] * {p2} * (1 - {p2})) ({p2})")
    assert pytest.approx(table(stata)[:, :2], 1e-6) == found[1:3, :2].T
    assert chance == pytest.approx(table(stata)[0, 2])


def test_cases_are_kept_or_lost_whole(stata):
    stata(
        LONG + "replace cost = . if id == 1 & !chosen & option != 1\nreplace chosen = 1 if id == 2"
    )
    assert "1 case (3 obs) dropped" in stata(ASCLOGIT.format("cost", "age"))
    assert stata.value("e(N_case)") == 298
    stata("replace cost = 0 if id == 1\nreplace cost = . if id == 3 & mod(option + 1, 3) == family")
    stata(ASCLOGIT.format("cost", "age") + " altwise")
    assert [stata.value(own) for own in ("e(N_case)", "e(alt_min)")] == [299, 2]
    stata.fails(ASCLOGIT.format("", "cost"), 459)
    stata.fails("cmclogit chosen cost", 459)
    stata.fails("cmset village option", 459)


def test_panels_cluster_by_default(stata):
    stata(LONG + ASCLOGIT.format("cost", "age") + " vce(cluster village)")
    expected = stata.value("_se[cost]")
    stata("cmset village id option\ncmclogit chosen cost, casevars(age)")
    assert stata.value("_se[cost]") == pytest.approx(expected, 1e-5)


def test_alternatives_are_counted_with_their_frequencies(stata):
    stata(LONG + ASCLOGIT.format("cost [fw = 1 + works]", "age") + "\nestat alternatives")
    found = stata.ws.r.matrix("stats").numbers()[1]
    stata("summarize chosen if option == 1 [fw = 1 + works]")
    assert found[2:] == pytest.approx([stata.value(x) for x in ("r(N)", "r(sum)", "100 * r(mean)")])
