"""Data commands beside polars, on a shuffled panel of 100,000 units and 10 periods."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from jobs import Job
from polars import col
from simulated import run, workspace

UNITS, PERIODS = 100_000, 10


def panel() -> pl.DataFrame:
    """Its strings have 500, 100,000 and about 630,000 distinct values."""
    draw, size = np.random.default_rng(1), UNITS * PERIODS
    unit, period = np.divmod(draw.permutation(size), PERIODS)
    frame = pl.DataFrame(
        {"id": unit.astype(np.int32), "year": (period + 2000).astype(np.int16)}
        | {name: draw.normal(size=size) for name in "xyz"}
        | {"town": draw.integers(500, size=size), "code": draw.integers(size, size=size)}
    )
    return frame.with_columns(
        town=pl.format("town {}", "town"),
        firm=pl.format("Firm-{}", "id"),
        code=col("code").cast(pl.String),
    )


def agree(ws, frame: pl.DataFrame, tolerance: float = 1e-12) -> None:
    """Row by row, in each of the frame's columns."""
    for column in frame:
        own = ws.data[column.name]
        if own.is_string:
            assert own.values.tolist() == column.to_list(), own.name
        else:
            expected = column.cast(pl.Float64).to_numpy()
            np.testing.assert_allclose(own.numbers(), expected, tolerance, 1e-14, err_msg=own.name)


def data_jobs(folder: Path) -> Iterator[Job]:
    frame = panel()
    ordered, numbers = frame.sort("id", "year"), frame.select("id", "year", "x", "y", "z")
    units = pl.DataFrame({"id": np.arange(UNITS, dtype=np.int32), "v": frame["x"][:UNITS]})

    @cache
    def path(name: str) -> Path:
        stem, suffix = name.split(".")
        held = {"panel": frame, "ordered": ordered, "numbers": numbers, "units": units}[stem]
        if suffix == "dta":
            held.to_pandas().to_stata(folder / name, write_index=False, version=118)
        else:
            getattr(held, f"write_{suffix}")(folder / name)
        return folder / name

    def job(name, commands, peer, target, check=agree, data="panel", first="") -> Job:
        def start():
            # From the file each time, so that no turn finds the strings hashed or ordered.
            run(ws := workspace({}), f'cd "{folder}"\nuse "{path(f"{data}.dta")}"\n{first}')
            return ws

        return Job(name, start, commands, "polars", peer, target, check)

    def written(read):
        return lambda *_: assert_equal(read(), frame)

    def assert_equal(found: pl.DataFrame, expected: pl.DataFrame) -> None:
        assert found.cast(dict(expected.schema)).equals(expected)

    parquet, csv, using = path("panel.parquet"), path("panel.csv"), path("units.parquet")
    path("units.dta")
    yield job("use", "use panel, clear", lambda: pl.read_parquet(parquet), 3)
    yield job(
        "save",
        "save out, replace",
        lambda: frame.write_parquet(folder / "out.parquet"),
        1.5,
        written(lambda: pl.from_pandas(pd.read_stata(folder / "out.dta"))),
    )
    yield job(
        "import delimited",
        "import delimited panel.csv, clear",
        lambda: pl.read_csv(csv),
        3,
        lambda ws, found: agree(ws, found, 1e-7),  # we store floats, as Stata does
    )
    yield job(
        "export delimited",
        "export delimited out, replace",
        lambda: frame.write_csv(folder / "peer.csv"),
        5,
        written(lambda: pl.read_csv(folder / "out.csv")),
    )
    yield job(
        "generate, numbers",
        "generate double w = x*y + exp(z)/2 - sqrt(abs(x))",
        lambda: frame.select(w=col("x") * col("y") + col("z").exp() / 2 - col("x").abs().sqrt()),
        2.5,
    )
    label = col("town").str.slice(0, 6).str.to_uppercase() + "_" + col("firm").str.to_lowercase()
    yield job(
        "generate, strings",
        'generate w = upper(substr(town, 1, 6)) + "_" + lower(firm)',
        lambda: frame.select(w=label),
        1,
    )
    yield job(
        "destring",
        "destring code, generate(w)",
        lambda: frame.select(w=col("code").cast(pl.Int64)),
        2.5,
    )
    follows = (col("id") == col("id").shift()) & (col("year") == col("year").shift() + 1)
    yield job(
        "x - L.x",
        "generate double w = x - L.x",
        lambda: ordered.select(w=pl.when(follows).then(col("x") - col("x").shift())),
        3,
        data="ordered",
        first="xtset id year",
    )
    yield job("sort, two integers", "sort id year", lambda: frame.sort("id", "year"), 1)
    yield job("sort, a string", "sort firm", lambda: frame.sort("firm", maintain_order=True), 0.6)
    yield job(
        "egen median, by()",
        "egen double w = median(x), by(id)",
        lambda: frame.select(w=col("x").median().over("id")),
        0.8,
    )
    yield job(
        "collapse (median) (sd)",
        "collapse (median) x (sd) y, by(id)",
        lambda: frame.group_by("id").agg(col("x").median(), col("y").std()).sort("id"),
        1.5,
    )
    yield job(
        "merge m:1",
        "merge m:1 id using units",
        lambda: frame.join(pl.read_parquet(using), "id", "left", maintain_order="left").sort(
            "id", maintain_order=True
        ),
        0.8,
    )
    yield job(
        "duplicates drop",
        "duplicates drop id town, force",
        lambda: frame.unique(["id", "town"], keep="first", maintain_order=True),
        0.5,
    )
    yield job(
        "reshape wide",
        "reshape wide x y z, i(id) j(year)",
        lambda: numbers.pivot("year", index="id", separator="").sort("id"),
        1.5,
        data="numbers",
    )
