"""The manual's table lists every theory and example, and each rules file among them solves."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from feynkern._stamps import BUILT_IN

ROOT = Path(__file__).resolve().parent.parent
LISTED = re.findall(r"^\| `(.+?)` \|", (ROOT / "docs" / "theories.md").read_text("utf-8"), re.M)
PROGRAMS = {"massive_gluon.py", "ghost_loop.c", "draw_dse.py"}  # other tests run them


def test_the_table_is_complete():
    examples = [x.name for x in (ROOT / "examples").iterdir() if x.is_file()]
    assert sorted(LISTED) == sorted([*BUILT_IN, *examples])


@pytest.mark.slow
@pytest.mark.parametrize("name", [x for x in LISTED if x not in PROGRAMS])
def test_a_copy_solves(name, run):
    assert (
        run("init", "mine.py", "--rules", name if name in BUILT_IN else ROOT / "examples" / name)[0]
        == 0
    )
    status, out, err = run("solve", "--rules", "mine.py", "--tol", "1e-3", "--json")
    assert status == 0 and "Warning" not in err and json.loads(out)["error"] < 1e-3


@pytest.mark.slow
def test_the_readmes_picture_is_drawn(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples" / "draw_dse.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "dse.png").read_bytes().startswith(b"\x89PNG")
