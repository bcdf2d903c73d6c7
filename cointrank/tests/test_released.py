"""The check of the compatibility promise must see each kind of break."""

import importlib
import json

import numpy as np
import pandas as pd
import pytest

from cointrank.tests.helpers import ROOT


@pytest.fixture
def interface(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module("tools.released.interface")


def breaks(interface, old, new):
    def record(value):
        describe = interface.signature if callable(value) else interface.attribute
        return {"names": {} if value is None else {"x": describe(value)}, "numbers": {}}

    return interface.breaks(record(old), record(new))


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lambda a, b=1, c=2, *, k=0, more=None: 0, []),
        (lambda a=0, b=1, k=0: 0, []),
        (lambda a, *, b=1, k=0: 0, ["x no longer takes a, b by position"]),
        (lambda a, c=2, b=1, *, k=0: 0, ["x no longer takes a, b by position"]),
        (lambda a, b=2, *, k=0: 0, ["x lost its default b=1"]),
        (lambda a, b, *, k=0: 0, ["x lost its default b=1"]),
        (lambda a, b=1, **options: 0, ["x lost its parameter k"]),
        (lambda a, b=1, *, k=0, more: 0, ["x now requires more"]),
        (3.0, ["x is no longer called"]),
        (None, ["x is gone"]),
    ],
)
def test_signatures(interface, new, expected):
    assert breaks(interface, lambda a, b=1, *, k=0: 0, new) == expected


def test_attributes(interface):
    old = pd.DataFrame(columns=["d", "se"])
    assert breaks(interface, old, old.assign(more=0)) == []
    assert breaks(interface, old, old[["d"]]) == ["x lost its column se"]
    assert "x is no longer a DataFrame" in breaks(interface, old, old.to_numpy())
    assert breaks(interface, old, lambda: old) == ["x is now called"]


@pytest.mark.parametrize(
    ("new", "same"),
    [([1 + 1e-8, np.nan], True), ([1.0001, np.nan], False), ([1, 2], False), ([1], False)],
)
def test_numbers(interface, new, same):
    old, now = ({"names": {}, "numbers": {"x": values}} for values in ([1, np.nan], new))
    assert interface.breaks(old, now) == ([] if same else ["x has other values"])


def test_a_class_without_an_example_is_named(interface):
    with pytest.raises(LookupError, match="Add an example of cointrank"):
        interface.names({})


def test_a_release_is_recorded_once_and_only_if_it_breaks_nothing(interface, monkeypatch, tmp_path):
    tool = importlib.import_module("tools.released.__main__")
    now = {"names": {"x": interface.attribute(1.0)}, "numbers": {"y": [1.0]}}
    monkeypatch.setattr(tool, "FOLDER", tmp_path)
    monkeypatch.setattr(tool, "current", lambda: now)
    monkeypatch.setattr("sys.argv", ["released", "--record"])
    new = tmp_path / f"{tool.cr.__version__}.json"
    (tmp_path / "0.0.1.json").write_text(tool.as_text({"names": {}, "numbers": {"y": [2.0]}}))
    assert tool.main() == 1 and not new.exists()
    (tmp_path / "0.0.1.json").write_text(tool.as_text({"names": {}, "numbers": {"y": [1.0]}}))
    assert tool.main() == 0 and json.loads(new.read_text()) == now
    with pytest.raises(SystemExit):
        tool.main()
