"""Measure how often `inference` warns that data look I(2) or fractional.

python -m tools.measure.order_doubts > docs/tables/order_doubts.txt
"""

import warnings
from functools import partial

import numpy as np

import cointrank as cr

SAMPLES = 200


def error_correction(root: float, nobs: int, rng: int) -> cr.simulate.Draw:
    alpha, beta = [[-0.1], [0.05], [0.0]], [[1.0], [-1.0], [0.5]]
    return cr.simulate.vecm(alpha, beta, nobs, gamma=root * np.eye(3), rng=rng)


DESIGNS = {
    "I(1), white changes": partial(error_correction, 0.0),
    "I(1), changes with a root of 0.5": partial(error_correction, 0.5),
    "I(1), changes with a root of 0.8": partial(error_correction, 0.8),
    "two I(2) trends among six series": partial(
        cr.simulate.zhang_robinson_yao, 3, series=6, rank=2, i1=2
    ),
    "memory 1.4, 1.4, 0.4": partial(cr.simulate.chen_hurvich, [1.4, 1.4, 0.4]),
    "memory 1, 1, 0.4": partial(cr.simulate.chen_hurvich, [1, 1, 0.4]),
    "memory 0.7, 0.7, 0.2": partial(cr.simulate.chen_hurvich, [0.7, 0.7, 0.2]),
}
ROWS = (100, 300, 1000)


def main() -> None:
    warnings.simplefilter("ignore", cr.CointegrationWarning)
    print(f"{'rows':34}", *(f"{rows:5}" for rows in ROWS))
    for name, design in DESIGNS.items():
        rates = []
        for rows in ROWS:
            fits = (cr.Johansen(design(rows, rng=seed).data).fit() for seed in range(SAMPLES))
            rates.append(np.mean(["series look" in " ".join(x.inference().notes) for x in fits]))
        print(f"{name:34}", *(f"{100 * rate:5.1f}" for rate in rates), flush=True)


if __name__ == "__main__":
    main()
