"""Describe the public names, and say how a description breaks an earlier one."""

import inspect
from inspect import Parameter
from typing import Any

import numpy as np
import pandas as pd

import cointrank as cr

TYPES = (pd.DataFrame, pd.Series, np.ndarray, bool, int, float, str, tuple, list, dict)


def signature(function: Any) -> dict[str, Any]:
    """Return the parameters that may go by position, and every default (None if required)."""
    positional, defaults = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            continue
        if parameter.kind != Parameter.KEYWORD_ONLY:
            positional.append(name)
        defaults[name] = None if parameter.default is Parameter.empty else repr(parameter.default)
    return {"positional": positional, "defaults": defaults}


def attribute(value: Any) -> dict[str, Any]:
    """Return a value's type, if it is a common one, and a frame's columns."""
    kinds = [kind.__name__ for kind in TYPES if isinstance(value, kind)]
    columns = value.columns if isinstance(value, pd.DataFrame) else []
    return {"kind": kinds[0] if kinds else None, "columns": list(map(str, columns))}


def names(objects: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Describe the exported names, and the public attributes of one object of each class.

    Only models are built by users, so the other classes' constructors are no promise.
    """
    described = {}
    for module in (cr, cr.nulls, cr.simulate):
        for name in module.__all__:
            value, key = getattr(module, name), f"{module.__name__}.{name}"
            is_called = inspect.isroutine(value) or f"{name}().fit()" in objects
            described[key] = signature(value) if is_called else attribute(value)
            needs_example = inspect.isclass(value) and not issubclass(value, Warning)
            if needs_example and not any(isinstance(x, value) for x in objects.values()):
                raise LookupError(f"Add an example of {key} to tools/released/examples.py.")
    for label, example in objects.items():
        for name in dir(example):
            if not name.startswith("_") and hasattr(example, name):
                value = getattr(example, name)
                is_called = inspect.isroutine(value) or inspect.isclass(value)
                described[f"{label}.{name}"] = signature(value) if is_called else attribute(value)
    return described


def _attribute_breaks(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    breaks = [f"lost its column {name}" for name in old["columns"] if name not in new["columns"]]
    if old["kind"] is not None and new["kind"] != old["kind"]:
        breaks.append(f"is no longer a {old['kind']}")
    return breaks


def _signature_breaks(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    before, after, breaks = old["defaults"], new["defaults"], []
    if any(a != b for a, b in zip(old["positional"], [*new["positional"], None], strict=False)):
        breaks.append(f"no longer takes {', '.join(old['positional'])} by position")
    for name in before | after:
        if name not in after:
            breaks.append(f"lost its parameter {name}")
        elif name not in before:
            if after[name] is None:
                breaks.append(f"now requires {name}")
        elif before[name] is not None and after[name] != before[name]:
            breaks.append(f"lost its default {name}={before[name]}")
    return breaks


def breaks(release: dict[str, dict], now: dict[str, dict]) -> list[str]:
    """Return a sentence for each promise of a release's record that no longer holds."""
    sentences = []
    for name, old in release["names"].items():
        new = now["names"].get(name)
        if new is None:
            sentences.append(f"{name} is gone")
        elif set(new) != set(old):
            sentences.append(f"{name} is {'now' if 'kind' in old else 'no longer'} called")
        else:
            compare = _attribute_breaks if "kind" in old else _signature_breaks
            sentences += [f"{name} {change}" for change in compare(old, new)]
    for name, old in release["numbers"].items():
        new = now["numbers"].get(name, [])
        if len(new) != len(old) or not np.allclose(new, old, 1e-6, 1e-9, equal_nan=True):
            sentences.append(f"{name} has other values")
    return sentences
