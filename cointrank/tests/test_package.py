"""The package's shape: what is public, and which way imports run."""

import ast
import inspect
import runpy
import sys
from pathlib import Path

import pytest

import cointrank as cr
from cointrank.tests.helpers import DATA, ROOT, data_path, no_doubts

PACKAGE = Path(cr.__file__).parent
# A module may import only from the layers before its own, and from itself.
LAYERS = [
    "_checks",
    "_feedback",
    "_numerics",
    "_input",
    "nulls",
    "_display",
    "_distance",
    "_models",
    "_select",
    "_dropin",
    "_compare",
    "_batch",
    "_rolling",
    "_monte_carlo",
    "_designs",
    "simulate",
    "__init__",
]


def test_imports_run_one_way():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("tests/*.py")):
        own = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("cointrank"):
                names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert max(map(LAYERS.index, names)) <= own, (path, node.module)


@pytest.mark.parametrize("module", [cr, cr.nulls, cr.simulate])
def test_public_names_are_listed_and_have_examples(module):
    assert {name for name in vars(module) if not name.startswith("_")} - {"tests"} == set(
        module.__all__
    )
    for name in module.__all__:
        assert inspect.ismodule(own := getattr(module, name)) or ">>>" in own.__doc__


@no_doubts
def test_the_papers_applications_run(monkeypatch, capsys):
    data_path("treasury_4_1982_2005.csv")
    monkeypatch.setattr(sys, "argv", ["replicate_papers.py", str(DATA)])
    runpy.run_path(str(ROOT / "examples" / "replicate_papers.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert all(name in printed for name in ("Nielsen:", "Zhang, Robinson", "Chen and", "Li, Pan"))


@no_doubts
@pytest.mark.parametrize(("table", "null", "other"), [(4, 0, 0.4), (5, 0, 0.8), (6, 1, 0.7)])
def test_size_and_power_match_nielsens_simulations(monkeypatch, table, null, other):
    monkeypatch.syspath_prepend(ROOT / "examples")
    from replicate_simulations import read_published, simulate

    key, reps = (f"nielsen {table}", "rho=0 T=100"), 400
    ours = simulate(*key, [null, other], reps)
    rows = read_published().query(f"(table == '{key[0]}') & (design == '{key[1]}')")
    assert len(rows) == 8
    for method, cells in zip(rows["method"], rows["cells"], strict=True):
        # Estimating the critical value about doubles the error of a size-corrected power.
        for column, inflation in ((null, 1), (other, 2)):
            error = inflation * (max(cells[column] * (1 - cells[column]), 0.02) / reps) ** 0.5
            assert abs(ours.loc[method, column] - cells[column]) < 3.3 * error + 0.005
