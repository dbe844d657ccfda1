"""Coverage of the extended regressions' 95% intervals, and how their searches end in hard samples.

python benchmarks/extended.py [replications] [part of a design's name ...]
"""

import sys
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from simulated import run, workspace

from stataish.errors import StataError

SIZE, POPULATION = 2000, 4_000_000
ERRORS = ("y", "s", "t", "o", "w")
CORRELATIONS = np.array(
    [
        [1.0, 0.4, 0.3, -0.3, 0.4],
        [0.4, 1.0, 0.2, 0.1, 0.0],
        [0.3, 0.2, 1.0, 0.2, 0.1],
        [-0.3, 0.1, 0.2, 1.0, 0.3],
        [0.4, 0.0, 0.1, 0.3, 1.0],
    ]
)
SELECT, TREAT = "select(s = x zs)", "entreat(t = x zt)"
ORDERED, CONTINUOUS = "endogenous(o = x zo, oprobit)", "endogenous(w = x zw)"
TRUTH = {
    **{f"{name}:{own}": b for name in "stow" for own, b in (("x", 0.3), (f"z{name}", 1.0))},
    **{"s:_cons": 0.6, "t:_cons": 0.0, "w:_cons": 0.0, "/cut1(o)": -0.5, "/cut2(o)": 0.6},
    **{f"y:{t}.t#c.x": 0.5 + 0.3 * t for t in (0, 1)},
    **{f"y:{t}.t#c.w": 0.3 for t in (0, 1)},
    **{f"y:{t}.t#{o}.o": 0.3 * o for t in (0, 1) for o in (1, 2)},
    **{"y:0.t": -0.3, "y:1.t": 0.3, "/var(e.w)": 2.25, "/var(e.y)": 1.0},
    **{f"cut{cut}:{t}.t": cut - 1.2 - 0.6 * t for cut in (1, 2) for t in (0, 1)},
    **{f"var(e.y):{t}.t": 1.0 for t in (0, 1)},
}
for (i, one), (j, two) in combinations(enumerate(ERRORS), 2):
    name = f"corr(e.{two},e.{one})"
    TRUTH |= dict.fromkeys([f"/{name}", f"{name}:0.t", f"{name}:1.t"], CORRELATIONS[i, j])


@dataclass(frozen=True)
class Design:
    command: str
    options: str

    def draw(self, seed: int, size: int) -> dict[str, np.ndarray]:
        """Only the endogenous variables that the options name are in the outcome's equation."""
        rng = np.random.default_rng(seed)
        e = dict(
            zip(ERRORS, np.linalg.cholesky(CORRELATIONS) @ rng.normal(size=(5, size)), strict=True)
        )
        found = {name: rng.normal(size=size) for name in ("x", "zs", "zt", "zo", "zw")}
        index = {name: 0.3 * found["x"] + found[f"z{name}"] for name in "stow"}
        found["w"] = index["w"] + 1.5 * e["w"]
        found["o"] = np.searchsorted([-0.5, 0.6], index["o"] + e["o"]) * 1.0
        found["t"], found["s"] = 1.0 * (index["t"] + e["t"] > 0), 1.0 * (index["s"] + e["s"] > -0.6)
        rest = 0.3 * (found["w"] * ("(w =" in self.options) + found["o"] * ("(o =" in self.options))
        latent = [-0.3 + 0.6 * t + (0.5 + 0.3 * t) * found["x"] + rest + e["y"] for t in (0, 1)]
        cuts = {"eprobit": [0.0], "eoprobit": [-0.5, 0.5]}.get(self.command)
        outcomes = [np.searchsorted(cuts, own) * 1.0 if cuts else own for own in latent]
        found["y"] = np.where(found["t"] > 0, outcomes[1], outcomes[0])
        if self.command == "eintreg":
            found["y"], found["top"] = np.floor(found["y"]), np.floor(found["y"]) + 1
        # After eoprobit, the effect on the chance of the highest outcome.
        control, treated = (own == len(cuts) if cuts else own for own in outcomes)
        return found | {"effect": 1.0 * treated - control}

    @property
    def line(self) -> str:
        return f"{self.command} y {'top ' * (self.command == 'eintreg')}x, {self.options}"


DESIGNS = {
    "eprobit, 2 discrete": Design("eprobit", f"{TREAT} {CONTINUOUS}"),
    "eprobit, 4 discrete": Design("eprobit", f"{SELECT} {TREAT} {ORDERED} {CONTINUOUS}"),
    "eoprobit, 3 discrete": Design("eoprobit", f"{SELECT} {TREAT} {CONTINUOUS}"),
    "eintreg, 3 discrete": Design("eintreg", f"{SELECT} {TREAT} {CONTINUOUS}"),
    "eregress, by level": Design(
        "eregress", f"{SELECT} entreat(t = x zt, povariance pocorrelation) {CONTINUOUS}"
    ),
}


def coverage(name: str, replications: int) -> str:
    design, covered, iterations = DESIGNS[name], [], []
    everyone = design.draw(0, POPULATION)
    effects = everyone["effect"].mean(), everyone["effect"][everyone["t"] > 0].mean()
    outcome = "outlevel(2)" * (design.command == "eoprobit")
    for seed in range(1, replications + 1):
        ws = workspace(design.draw(seed, SIZE))
        try:
            run(ws, f"{design.line} vce(robust)")
        except StataError:
            continue
        iterations.append(ws.e.scalar("ic"))
        (low, high), truth = (
            ws.r.matrix("table").numbers()[4:6],
            np.full(len(ws.e.b.columns), np.nan),
        )
        for key, value in TRUTH.items():
            try:
                truth[ws.e.place(key)] = value
            except StataError:
                continue
        assert not np.isnan(truth[np.isfinite(low)]).any()
        row = list(((low < truth) & (truth < high))[np.isfinite(low)])
        for kind, effect in zip(("ate", "atet"), effects, strict=True):
            run(ws, f"estat teffects, {kind} {outcome}")
            low, high = ws.r.matrix("table").numbers()[4:6, 0]
            row.append(low < effect < high)
        covered.append(row)
    *shares, ate, atet = 100 * np.mean(covered, axis=0)
    cells = [f"{x:.1f}" for x in (np.mean(shares), min(shares), max(shares), ate, atet)]
    counts = f"{len(covered)} | {max(iterations):.0f} | {len(shares)}"
    return f"| {name} | {counts} | {' | '.join(cells)} |"


PEERS = {
    "ivprobit": ("ivprobit y x (w = z z2)", "eprobit y x, endogenous(w = x z z2)"),
    "biprobit": ("biprobit (y = x i.t) (t = x z)", "eprobit y x, endogenous(t = x z, probit)"),
    "heckprobit": ("heckprobit y x, select(t = x z)", "eprobit y x, select(t = x z)"),
    "heckman": ("heckman ys x, select(t = x z)", "eregress ys x, select(t = x z)"),
}


def hard_samples(name: str, replications: int) -> str:
    """150 rows, a weak instrument and a correlation of up to 0.9."""
    ends = []
    for seed in range(replications):
        rng = np.random.default_rng(seed)
        (x, z, z2, u, v), rho = rng.normal(size=(5, 150)), rng.uniform(-0.9, 0.9)
        w = 0.3 * (x + z) + v
        regressor = {"ivprobit": w, "biprobit": w > 0}.get(name, 0)
        ys = 0.5 * (x + regressor) + rho * v + np.sqrt(1 - rho**2) * u
        found = {
            "x": x,
            "z": z,
            "z2": z2,
            "w": w,
            "t": 1.0 * (w > 0),
            "ys": ys,
            "y": 1.0 * (ys > 0),
        }
        ws, values = workspace(found), []
        for line in PEERS[name]:
            run(ws, f"ereturn clear\ncapture {line}")
            is_maximum = ws.e.scalar("converged") == 1 and not ws.e.hidden.macro("obstacle")
            values.append((is_maximum, ws.e.scalar("ll"), bool(ws.e.hidden.macro("obstacle"))))
        (theirs, peer, _), (ours, own, is_explained) = values
        is_lower = theirs and own < peer - 1e-3
        ends.append([theirs, ours, is_explained, not (ours or is_explained), is_lower])
    return f"| {name} | {' | '.join(map(str, np.sum(ends, axis=0)))} |"


def main() -> None:
    replications, wanted = int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:] or [""]
    print(
        "| design | converged | most iterations | parameters | mean | least | most | ATE | ATET |"
    )
    for name in (name for name in DESIGNS if any(word in name for word in wanted)):
        print(coverage(name, replications), flush=True)
    print("| peer | its maxima | ours | no maximum, explained | unexplained | below the peer |")
    for name in (name for name in PEERS if any(word in f"hard {name}" for word in wanted)):
        print(hard_samples(name, replications // 2), flush=True)


if __name__ == "__main__":
    main()
