"""Make the README's picture from the README's own example.

python -m tools.docs.overview
"""

from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image  # comes with matplotlib

from tools.docs.study import run_examples

ROOT = Path(__file__).parents[2]


def main() -> None:
    names = run_examples(ROOT / "README.rst")
    inf, figure = names["inf"], plt.figure(figsize=(12, 3.8), layout="constrained")
    left, middle, right = figure.subfigures(1, 3, width_ratios=[1, 0.9, 1.25])
    inf.plot_resid(left)
    inf.irf(12, shocks="permanent").plot(middle, shocks="permanent 1")
    inf.get_forecast(8).plot(right)
    figure.savefig(path := ROOT / "docs" / "overview.png", dpi=90)
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


if __name__ == "__main__":
    main()
