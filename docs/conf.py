"""The site is built from the project's root, so that links between pages also work unrendered."""

from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

from lrdkit import __version__

project, release, copyright = "lrdkit", __version__, "The lrdkit developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "data/README.md", "docs/*.md", "docs/*.rst", "vignettes/*.py"]
html_theme, html_static_path, html_css_files = "furo", ["site.css"], ["site.css"]
html_math_renderer = "mathml"  # browsers draw it themselves, so formulas need no network
default_role = "py:obj"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True


def front_page(app, error):
    redirect = '<meta http-equiv="refresh" content="0; url=README.html">'
    Path(app.outdir, "index.html").write_text(redirect)


def write_formula(writer, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("build-finished", front_page)
