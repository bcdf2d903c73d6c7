"""Measure what the pages of the four papers' methods claim.

    python -m tools.measure.methods [TABLE ...] [--reps N] [--out docs/tables]

All the tables take about ten minutes of one core.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import cointrank as cr
from cointrank._numerics import spectral
from cointrank._numerics.filters import fractional_sum

sim = cr.simulate


def draws(design: Callable, reps: int, *key: object) -> list[sim.Draw]:
    """Return a cell's draws, from a seed of its own."""
    rng = np.random.default_rng(list(repr(key).encode()))
    return [design(rng=rng) for _ in range(reps)]


def memory_bias(reps: int) -> str:
    """The mean (standard deviation) of the estimated memory of fractional noise."""
    options = {
        "unpadded": (False, False),
        "padded": (True, False),
        "padded, demeaned": (True, True),
    }
    cells = {}
    for n, d in product((100, 600, 1000), (0, 0.6, 0.8, 1, 1.4, 2)):
        y = fractional_sum(np.random.default_rng(n).standard_normal((n, reps)), d)
        for name, (pad, drift) in options.items():
            x = spectral.memory(y, int(n**0.4), pad, drift)
            cells.setdefault((n, name), {})[f"d={d}"] = f"{x.mean():.2f} ({x.std():.2f})"
    return pd.DataFrame(cells).T.rename_axis(["rows", ""]).to_string()


def estimated_memory(reps: int) -> str:
    """False relations at 5% under d="estimate"; in brackets, those with no warning."""
    cells = {}
    designs = [(100, 2, "c"), (600, 2, "c"), (600, 2, "ct"), (500, 6, "c"), (3000, 4, "ct")]
    for (n, p, trend), d in product(designs, (0.6, 0.8, 1, 1.2, 1.6)):
        rng, outcomes = np.random.default_rng([n, p, round(10 * d)]), []
        for _ in range(reps):
            y = fractional_sum(rng.standard_normal((n, p)), d)
            res = cr.VarianceRatioRank(y, trend=trend).fit(d="estimate")
            warned = any("rests on the estimated memory" in note for note in res.notes)
            outcomes.append([res.rank > 0, res.rank > 0 and not warned])
        rates = "{:.2f} ({:.2f})".format(*np.mean(outcomes, axis=0))
        cells.setdefault((f"{n:,} x {p}", trend), {})[f"d={d}"] = rates
    return pd.DataFrame(cells).T.to_string()


def fractional_rules(reps: int) -> str:
    """The share of right ranks by each rule, whitened; in brackets, of ranks too high."""
    memories = [(1, 1), (1,) * 6, (1, 0.4), (1, 1, 0.6, 0.6, 0, 0), (1, 1, 0.8, 0.6, 0.4)]
    cells = {}
    for memory, n in product(memories, (500, 2000)):
        samples = draws(partial(sim.chen_hurvich, memory, n), reps, memory, n)
        ranks = pd.DataFrame(
            [cr.FractionalSubspace(x.data).fit(whiten=True).ranks for x in samples]
        )
        right, high = (ranks == samples[0].rank).mean(), (ranks > samples[0].rank).mean()
        rates = right.map("{:.2f}".format) + high.map(" ({:.2f})".format)
        cells[" ".join(map(str, memory)), n] = rates[["memory", "gap", "criterion"]]
    return (
        pd.DataFrame(cells).T.rename_axis(index=["true memory", "rows"], columns=None).to_string()
    )


def equal_memory(reps: int) -> str:
    """Rejections at 5% by test_equal_memory; in brackets, those with no warning."""
    options = {"whiten=True": {"whiten": True}, "defaults": {}, "bandwidth=30": {"bandwidth": 30}}
    pairs = [
        ((1, 1), "c1", "c2", 0),
        ((1, 1, 1, 1), "c1", "c4", 0),
        ((1, 0.3, 0.3), "c2", "c3", 0),
        ((1, 1, 0.4, 0.4, -0.2), "c3", "c4", 0),
        ((1, 1, 0.4, 0.4, -0.2), "c3", "c4", 0.8),
        ((1, 0.6, 0.3), "c2", "c3", 0),
    ]
    cells = {}
    for (memory, a, b, rho), n in product(pairs, (500, 2000)):
        rng, p, outcomes = np.random.default_rng([n, len(cells)]), len(memory), []
        root = np.linalg.cholesky(rho + (1 - rho) * np.eye(p))
        for _ in range(reps):
            e = rng.standard_normal((n, p)) @ root.T
            x = np.hstack([fractional_sum(e[:, [i]], d) for i, d in enumerate(memory)])
            model = cr.FractionalSubspace(x @ rng.uniform(-3, 3, (p, p)))
            for res in [model.fit(**settings) for settings in options.values()]:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    rejects = res.test_equal_memory(a, b).pvalue < 0.05
                outcomes.append([rejects, rejects and not caught])
        rates = np.reshape(outcomes, (reps, -1, 2)).mean(axis=0)
        name = " ".join(map(str, memory)) + ", correlated" * (rho > 0)
        cells[name, f"{a} = {b}", n] = ["{:.2f} ({:.2f})".format(*rate) for rate in rates]
    return pd.DataFrame(cells, list(options)).T.rename_axis(["memory", "", "rows"]).to_string()


def fractional_j0(reps: int) -> str:
    """Whitened eigenanalysis of three trends of memory d and two relations of memory delta."""
    cells = {}
    for (d, delta), n in product(((0.7, 0.2), (0.8, 0.4), (1, 0.4), (1.4, 0.4)), (500, 2000)):
        design = partial(sim.chen_hurvich, [d] * 3 + [delta] * 2, n)
        rows = []
        for draw in draws(design, reps, d, delta, n):
            model = cr.EigenCointegration(draw.data.to_numpy())
            for j0 in (5, 20, 100):
                res = model.fit(j0, whiten=True, rank=2)
                ranks = res.ranks
                with_memory = model.fit(j0, whiten=True, rule="ratio", d_min=d, delta=delta).rank
                right = np.array([ranks["unit_root"], ranks["ratio"], with_memory]) == 2
                rows.append([res.distance(draw.beta), *right])
        cells[f"{d}, {delta}", n] = np.reshape(rows, (reps, 3, 4)).mean(axis=0).T.ravel()
    names = ["D1 at rank 2", "unit_root", "ratio", "ratio, given d"]
    index = pd.MultiIndex.from_product([names, (5, 20, 100)], names=["", "j0"])
    frame = pd.DataFrame(cells, index).T.rename_axis(["d, delta", "rows"])
    return frame.to_string(float_format="{:.2f}".format)


def heavy_tails(reps: int) -> str:
    """The share of right ranks, over four designs at 100 and 400 rows (the worst in brackets)."""
    spreads = np.array([[1, -1, 0, 0], [0, 0, 1, -1]]).T
    designs = [
        partial(sim.li_pan_yao, 1),
        partial(sim.li_pan_yao, 2),
        partial(sim.vecm, np.empty((3, 0)), np.empty((3, 0))),
        partial(sim.vecm, -0.15 * spreads, spreads, gamma=0.3 * np.eye(4)),
    ]
    options = {
        "trace": {},
        "logtrace": {"objective": "logtrace"},
        "likelihood": {"objective": "likelihood"},
        "logtrace, unwhitened": {"objective": "logtrace", "whiten": False},
    }

    def ranks(y: np.ndarray) -> dict[tuple[str, str], int]:
        johansen, model = cr.Johansen(y), cr.PenalizedECM(y)
        by_method = {
            ("Johansen", ""): johansen.fit().rank,
            ("VarianceRatioRank", ""): cr.VarianceRatioRank(y, trend="ct").fit().rank,
        }
        for name, settings in options.items():
            by_method |= {(name, rule): rank for rule, rank in model.fit(**settings).ranks.items()}
        return by_method

    columns = {}
    for errors in ("normal", "t", "jump", "cauchy", "garch"):
        hits = []
        for (i, design), n in product(enumerate(designs), (100, 400)):
            samples = draws(partial(design, nobs=n, errors=errors), reps, errors, i, n)
            estimated = pd.DataFrame([ranks(draw.data.to_numpy()) for draw in samples])
            hits.append((estimated == samples[0].rank).mean())
        cells = pd.concat(hits, axis=1)
        columns[errors] = cells.apply(lambda x: f"{x.mean():.2f} ({x.min():.2f})", axis=1)
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.MultiIndex.from_tuples(frame.index)).to_string()


def wide_penalty(reps: int) -> str:
    """PenalizedECM's defaults on Example 1 of Zhang, Robinson and Yao."""
    cells = {}
    for n, p, r in ((500, 4, 1), (500, 8, 2), (500, 20, 5), (1000, 20, 5), (500, 20, 0)):
        design, rows = partial(sim.zhang_robinson_yao, 1, n, series=p, rank=r), []
        for draw in draws(design, reps, n, p, r):
            res = cr.PenalizedECM(draw.data).fit()
            warned = any("may hide" in note for note in res.notes)
            remedy = cr.EigenCointegration(draw.data).fit(whiten=True).rank
            rows.append([res.rank == r, res.rank < r, warned, remedy == r])
        cells[f"{n:,} x {p}, rank {r}"] = np.mean(rows, axis=0)
    frame = pd.DataFrame(cells, ["right", "too low", "warned", "remedy right"]).T
    return frame.to_string(float_format="{:.2f}".format)


def weak_spots(reps: int) -> str:
    """The share of right, too low and too high ranks where a rule is weak."""

    def reversing(rng: np.random.Generator) -> sim.Draw:
        walks = sim.random_walks(500, 3, rng=rng)
        return replace(walks, data=walks.data - 0.8 * walks.data.shift(fill_value=0.0))

    def eigen(rule: str) -> Callable:
        return lambda y: cr.EigenCointegration(y).fit(rule=rule, whiten=True)

    def walks(n: int, p: int) -> tuple[str, Callable]:
        return f"{p} walks, {n} rows", partial(sim.random_walks, n, p)

    slow = "a relation with root 0.95, 250 rows", partial(sim.nielsen, "C", 250, a=0.95)
    moving = "3 walks with MA(-0.8) changes, 500 rows", reversing
    cases = {
        "Eigen, unit_root": (eigen("unit_root"), [walks(500, 8), slow, moving]),
        "Eigen, pp": (eigen("pp"), [walks(500, 8)]),
        "Eigen, acf": (eigen("acf"), [walks(500, 3), walks(500, 20)]),
        "Variance ratio": (lambda y: cr.VarianceRatioRank(y).fit(), [slow, moving]),
        "Fractional": (
            lambda y: cr.FractionalSubspace(y).fit(whiten=True),
            [
                slow,
                ("memory 1 and 0.6, 250 rows", partial(sim.nielsen, "A", 250, b=0.4)),
                ("memory 1 and 0.6, 2000 rows", partial(sim.nielsen, "A", 2000, b=0.4)),
            ],
        ),
        "Penalized": (
            lambda y: cr.PenalizedECM(y).fit(),
            [slow, ("a relation, no drift, 100 rows", partial(sim.nielsen, "C", 100, a=0.5))],
        ),
    }
    cells = {}
    for method, (fit, designs) in cases.items():
        for name, design in designs:
            errors = np.array(
                [fit(draw.data).rank - draw.rank for draw in draws(design, reps, name)]
            )
            cells[method, name] = np.mean([errors == 0, errors < 0, errors > 0], axis=1)
    frame = pd.DataFrame(cells, ["right", "low", "high"]).T
    return frame.to_string(float_format="{:.2f}".format)


TABLES = {
    memory_bias: 4000,
    estimated_memory: 1000,
    fractional_rules: 400,
    equal_memory: 1000,
    fractional_j0: 200,
    heavy_tails: 250,
    wide_penalty: 200,
    weak_spots: 500,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=", ".join(table.__name__ for table in TABLES))
    parser.add_argument("--reps", type=int)
    parser.add_argument("--out", type=Path, help="a folder to write the tables to")
    args = parser.parse_args()
    if unknown := set(args.tables) - {table.__name__ for table in TABLES}:
        parser.error(f"there is no table {unknown.pop()}")
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    for table, default in TABLES.items():
        if table.__name__ in args.tables or not args.tables:
            reps = args.reps or default
            lines = [f"{table.__doc__}", f"{reps:,} draws a cell.", "", *table(reps).splitlines()]
            text = "".join(f"{line.rstrip()}\n" for line in lines)
            print(text, flush=True)
            if args.out:
                (args.out / f"{table.__name__}.txt").write_text(text)
