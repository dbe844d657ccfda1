"""The data that the speed and memory benchmarks share."""

import numpy as np

REGRESSORS = [f"x{number}" for number in range(1, 11)]
X = " ".join(REGRESSORS)


def probit_columns(size: int) -> dict[str, np.ndarray]:
    """No more than a probit needs, made in pieces so that making them sets no memory peak."""
    piece = columns(size // 100)
    return {name: np.tile(piece[name], 100) for name in (*REGRESSORS, "y", "group")}


def columns(size: int, seed: int = 1) -> dict[str, np.ndarray]:
    """Ten correlated regressors, of which x1 is endogenous, and two instruments."""
    rng = np.random.default_rng(seed)
    common, v = rng.normal(size=(2, size))
    found = {name: 0.5 * common + rng.normal(size=size) for name in (*REGRESSORS, "z1", "z2")}
    found["x1"] = 0.5 * (found["z1"] + found["z2"] + found["x2"]) + v
    latent = 0.5 * v + rng.normal(size=size)
    for number, name in enumerate(REGRESSORS):
        latent += 0.3 * (-1) ** number * found[name]
    levels = rng.integers(1, 201, size).astype(np.int16)
    return found | {"y": (latent > 0).astype(np.int8), "hours": latent.clip(0), "group": levels}


def workspace(found: dict[str, np.ndarray]):
    import io

    from stataish.data.dataset import Dataset
    from stataish.data.variable import Variable
    from stataish.render.output import Output, PlainWriter
    from stataish.runtime.workspace import Workspace

    storage = {"float64": "double", "int8": "byte", "int16": "int", "int32": "long"}
    ws = Workspace(Output(PlainWriter(io.StringIO())))
    ws.data = Dataset.of(
        Variable(name, values, storage[values.dtype.name], "%9.0g")
        for name, values in found.items()
    )
    return ws


def run(ws, commands: str) -> None:
    from stataish.language.statements import read_statements
    from stataish.runtime.interpreter import run_script

    run_script(ws, read_statements(commands.split("\n")), echoed=False)


def regressor_matrix(found: dict[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([*(found[name] for name in REGRESSORS), np.ones(len(found["y"]))])
