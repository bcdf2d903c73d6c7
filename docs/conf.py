"""Build with ``sphinx-build -W docs docs/_build``; add ``-b doctest`` to run the examples."""

import doctest

import cointrank

project = "cointrank"
release = cointrank.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "numpydoc",
    "sphinx-mathjax-offline",
    "matplotlib.sphinxext.plot_directive",
]
exclude_patterns = ["_build"]
default_role = "code"
html_theme = "furo"
html_title = "cointrank"
html_show_copyright = False

add_module_names = False
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "member-order": "bysource"}
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

doctest_default_flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
doctest_global_setup = "import cointrank as cr"
plot_include_source = True
plot_html_show_source_link = plot_html_show_formats = False
plot_formats = ["png"]
