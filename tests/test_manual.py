import doctest
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import lrdkit as lk
from lrdkit.cli._main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(python|pycon|console)\n(.*?)^```", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("vignette", sorted(ROOT.glob("vignettes/*.py")), ids=lambda p: p.stem)
def test_a_vignette_runs_and_checks_its_figures(vignette):
    assert "\nassert " in vignette.read_text(encoding="utf-8")
    runpy.run_path(str(vignette))


def test_the_vignette_repeats_the_bellcore_fit(shared, monkeypatch):
    monkeypatch.setenv("LRDKIT_BELLCORE", str(shared / "ethernet/BC-pAug89-first10000.TL"))
    assert runpy.run_path(str(ROOT / "vignettes/families.py"))["fits"]


def assert_alike(printed, shown):
    """Compare the words exactly, and the figures to within the spread between seeds.

    A cascade amplifies rounding, so its paths differ between builds as they do between seeds.
    """
    ours, theirs = (re.split(r"(\d+\.?\d*)", " ".join(text.split())) for text in (printed, shown))
    assert ours[::2] == theirs[::2], printed
    assert [*map(float, ours[1::2])] == pytest.approx([*map(float, theirs[1::2])], rel=0.1), printed


@pytest.mark.filterwarnings("default::lrdkit.exceptions.LRDWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda p: str(p.relative_to(ROOT)))
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, capsys):
    """Python blocks run. In pycon and console blocks, each line prints what is shown."""
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for line, shown in re.findall(r"(?m)^(?:>>>|\$ lrdkit) (.*)\n((?:[^$>\n].*\n|\n)*)", code):
            capsys.readouterr()
            if language == "pycon":
                exec(compile(line, page.name, "single"), names)
            else:
                assert main(shlex.split(line)) == 0
            flags, printed = doctest.NORMALIZE_WHITESPACE, capsys.readouterr().out
            if "cascade" in code:
                assert_alike(printed, shown)
            else:
                assert doctest.OutputChecker().check_output(shown, printed, flags), printed
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"auto\w+:: (?:lrdkit\.)?(\w+)", (ROOT / "docs/api.rst").read_text("utf-8"))
    assert set(lk.__all__) <= {*listed, *lk.exceptions.__all__}
