"""The manual's examples run, its links hold, and it has every public name and option."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = {"analysis.md", "audit.md", "export.md", "lagrangians.md", "reference.md"}

RELEASED = {
    "feynkern": "ConvergenceError FeynkernError InputError RulesError StaleKernelsError "
    "UnphysicalError",
    "feynkern.graphs": "Field Leg N Propagator color_index cyclic d delta derive dot dsym f "
    "lorentz_index p2 parameter vertex",
    "feynkern.codegen": "audit generate init",
    "feynkern.runtime": "Solution SweepError evaluate load solve sweep",
    "feynkern.analysis": "Data Fitted Scale collapse dynamical_mass fit_scale massive_fit "
    "plot_comparison plot_solution read_data renormalize screened_propagator "
    "transversality write_paper",
}


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_reference_has_every_command_and_option(run):
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    commands = re.findall(r"^  (\w+)  ", run("--help")[1], re.MULTILINE)
    assert commands == re.findall(r"^    feynkern (\w+)", reference, re.MULTILINE)
    options = {x for name in commands for x in re.findall(r"--\w[\w-]*", run(name, "--help")[1])}
    assert "--vary" in options and options <= set(re.findall(r"--\w[\w-]*", reference))


@pytest.mark.parametrize(
    "page",
    [pytest.param(x, id=x.name, marks=[pytest.mark.slow] * (x.name in SLOW)) for x in PAGES],
)
def test_examples(page, tmp_path):
    """Blocks marked sh or python run in order. One whose first line names a file is that file."""
    text = page.read_text("utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = {"PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]}
    for language, code in re.findall(r"```(sh|python|c|cpp|fortran)\n(.*?)```", text, re.DOTALL):
        if name := re.match(r"(?:#|//|!) (\w+\.(?:py|c|cpp|f90))\n", code):
            (tmp_path / name[1]).write_text(code, "utf-8")
            continue
        assert language in ("sh", "python"), code
        for compiler in re.findall(r"^(gcc|g\+\+|gfortran) ", code, re.MULTILINE):
            if not shutil.which(compiler):
                pytest.skip(f"{compiler} is not installed")
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        result = subprocess.run(
            command, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
        )
        assert result.returncode == 0, code + result.stderr


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_stay_and_are_documented(module):
    names = importlib.import_module(module).__all__
    assert set(RELEASED[module].split()) <= set(names)
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in names if not re.search(rf"`[@\w.]*\b{name}\b", manual)] == []
