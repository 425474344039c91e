"""Settings of the site that `make docs` builds."""

import shutil
from pathlib import Path

import qcd1

project = "qcd1"
author = "The qcd1 developers"
release = qcd1.__version__

extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
exclude_patterns = ["tools"]
default_role = "code"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebook
nb_mime_priority_overrides = [("html", "text/html", None)]  # its tables read better as text

autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"qcd1 {release}"
html_show_copyright = False
copybutton_exclude = ".linenos, .gp, .go"

# Sphinx reads only this folder, and the README's link to the notebook must lead here too.
_examples = Path(__file__).parent / "examples"
_examples.mkdir(exist_ok=True)
shutil.copy(_examples.parents[1] / "examples" / "tour.ipynb", _examples)
