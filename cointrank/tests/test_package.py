"""The package's shape: what is public, and which way imports run."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import cointrank as cr

PACKAGE = Path(cr.__file__).parent
# A module may import only from the layers before its own, and from itself.
LAYERS = [
    "_checks",
    "_feedback",
    "_numerics",
    "_input",
    "nulls",
    "_display",
    "_adjust",
    "_ecm",
    "_base",
    "_methods",
    "simulate",
    "_many",
    "_select",
    "_workflows",
    "__init__",
]


def nodes_by_layer():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("tests/**/*.py")):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield layer, path, node


def test_imports_run_one_way():
    for layer, path, node in nodes_by_layer():
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cointrank"):
            names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
            assert max(map(LAYERS.index, names)) <= LAYERS.index(layer), (path, node.module)


def test_no_folder_reads_anothers_underscored_attributes():
    defined, read = set(), []
    for layer, path, node in nodes_by_layer():
        if isinstance(node, ast.FunctionDef):
            defined.add((layer, node.name))
        elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            if isinstance(node.ctx, ast.Store):
                defined.add((layer, node.attr))
            elif ast.unparse(node.value) not in ("self", "cls", "super()"):
                read.append((layer, node.attr, path.name))
    of_named_tuples = {"_replace", "_asdict", "_fields"}
    assert not [own for own in read if own[:2] not in defined and own[1] not in of_named_tuples]


@pytest.mark.parametrize("module", [cr, cr.nulls, cr.simulate])
def test_public_names_are_listed_and_have_examples(module):
    assert {name for name in vars(module) if not name.startswith("_")} - {"tests"} == set(
        module.__all__
    )
    for name in module.__all__:
        assert inspect.ismodule(own := getattr(module, name)) or ">>>" in own.__doc__
