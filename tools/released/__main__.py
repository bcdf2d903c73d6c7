"""Check that programs written against each release still work.

    python -m tools.released            # compare the package with every record
    python -m tools.released --record   # first record it, as the release `cointrank.__version__`

A record is a JSON file in this folder. It holds every public name with its type, columns or
parameters, and the numbers of some fully specified fits. Additions break nothing.
"""

import argparse
import json
import sys
import warnings
from pathlib import Path

import cointrank as cr
from tools.released import examples, interface

FOLDER = Path(__file__).parent


def current() -> dict[str, dict]:
    """Return the record of the package as it is."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {"names": interface.names(examples.objects()), "numbers": examples.numbers()}


def as_text(record: dict[str, dict]) -> str:
    """Return JSON with a line for each entry, so that two records can be compared by diff."""
    parts = []
    for part, entries in record.items():
        lines = (f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
        parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    return "{" + ",\n".join(parts) + "}\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--record", action="store_true", help="record this version as a release")
    record, new = parser.parse_args().record, FOLDER / f"{cr.__version__}.json"
    if record and new.exists():
        parser.error(f"{cr.__version__} is already recorded. Raise cointrank.__version__ first.")
    if not (paths := sorted(FOLDER.glob("*.json"))):
        parser.error(f"{FOLDER} holds no record.")
    now, broken = current(), False
    for path in paths:
        release = json.loads(path.read_text("utf-8"))
        breaks = interface.breaks(release, now)
        sizes = f"{len(release['names'])} names and {len(release['numbers'])} results"
        print(f"{path.stem}: {len(breaks)} breaks in {sizes}", *breaks, sep="\n  ")
        broken |= bool(breaks)
    if record and not broken:
        new.write_text(as_text(now), "utf-8")
        print(f"Recorded {new.name}.")
    return int(broken)


if __name__ == "__main__":
    sys.exit(main())
