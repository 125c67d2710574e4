import doctest
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from lrdkit.cli._main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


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


@pytest.mark.filterwarnings("default::lrdkit.exceptions.LRDWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda p: str(p.relative_to(ROOT)))
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, capsys):
    """Python blocks run. In console blocks, commands run and print what is shown."""
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    for session in blocks(page, "console"):
        for line, shown in re.findall(r"(?m)^\$ lrdkit (.*)\n((?:[^$].*\n|\n)*)", session):
            capsys.readouterr()
            assert main(shlex.split(line)) == 0
            flags, printed = doctest.NORMALIZE_WHITESPACE, capsys.readouterr().out
            assert doctest.OutputChecker().check_output(shown, printed, flags), printed
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
