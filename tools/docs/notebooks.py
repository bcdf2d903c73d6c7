"""Run the notebooks in examples/, and save them with their output.

python -m tools.docs.notebooks

Read the output afterwards: the text around it describes the results.
"""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"


def main() -> None:
    os.environ.pop("MPLBACKEND", None)  # any backend but the kernel's own leaves the figures out
    for path in sorted(EXAMPLES.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        # Without timings, a notebook changes only when its results do.
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
        nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
