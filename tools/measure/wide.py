"""How often `bykhovskaya_gorin`, at 5%, finds a relation among independent random walks.

python -m tools.measure.wide > docs/tables/wide_size.txt
"""

import numpy as np
import pandas as pd

from cointrank._methods.bykhovskaya_gorin import edge_test

DRAWS = {3: 2000, 5: 2000, 10: 2000, 20: 2000, 50: 1000, 100: 500}
SHAPES = [(0, 3), (0, 5), (0, 20), (2, 5), (2, 10)]  # lagged differences, and rows a series
OPTIONS = {"default": (1, False), "correction": (1, True), "roots=3": (3, False)}


def size(series: int, lags: int, ratio: int) -> dict:
    rng, rejections = np.random.default_rng([series, lags, ratio]), []
    for _ in range(DRAWS[series]):
        y = rng.standard_normal((series * ratio + 1, series)).cumsum(axis=0)
        rejections.append([edge_test(y, lags, *options)[1] < 0.05 for options in OPTIONS.values()])
    return dict(zip(OPTIONS, 100 * np.mean(rejections, axis=0), strict=True))


if __name__ == "__main__":
    cells = {(p, *shape): size(p, *shape) for p in DRAWS for shape in SHAPES}
    frame = pd.DataFrame(cells).rename_axis(columns=["series", "lags", "rows/series"])
    table = pd.concat({name: frame.loc[name].unstack("series") for name in OPTIONS})
    print(table.round(1).to_string())
