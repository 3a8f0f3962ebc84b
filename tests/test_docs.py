"""The manual's examples run, and the released names stay."""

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path):
    """Blocks marked sh or python run in order. One whose first line names a file is that file."""
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\(([^)#:]+\.\w+)(?:#[^)]*)?\)", text):
        assert (page.parent / link).exists(), link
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
