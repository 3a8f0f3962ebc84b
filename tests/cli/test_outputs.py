"""Where output goes: streams, protected files, closed folders and odd surroundings."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from feynkern import InputError
from feynkern._files import write_csv, write_file
from feynkern.codegen import generate
from feynkern.runtime import solve

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")


def command(*arguments, **options):
    line = [sys.executable, "-m", "feynkern", *map(str, arguments)]
    return subprocess.run(line, stderr=subprocess.PIPE, text=True, timeout=120, **options)


@linux
def test_a_log_behind_standard_output_is_kept(tmp_path):
    log = tmp_path / "log.txt"
    log.write_text("earlier\n")
    with log.open("a") as stream:
        command("solve", "--tol", "1e-3", "--out", "/dev/stdout", stdout=stream, check=True)
    text = log.read_text()
    assert text.startswith('earlier\n{\n"format"') and "}\nTheory feynman" in text


@linux
@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "/proc/thread-self/fd/{}"])
def test_a_descriptor_is_written_where_it_stands(tmp_path, name):
    with (tmp_path / "log").open("wb", buffering=0) as log:
        (tmp_path / "link").symlink_to(name.format(log.fileno()))
        log.write(b"a\n")
        write_file(name.format(log.fileno()), "b\n")
        write_csv(tmp_path / "link", ["c"], [])
        log.write(b"d\n")
    assert (tmp_path / "log").read_text() == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("s.json", "solve --tol 1e-3 --out s.json"),
        ("s.csv", "solve --tol 1e-3 --out s.csv"),
        ("sweep.csv", "sweep --g 1 --out ."),
    ],
)
def test_a_read_only_file_is_not_replaced(run, tmp_path, name, arguments):
    (tmp_path / name).write_text("kept")
    (tmp_path / name).chmod(0o444)
    status, _, err = run(*arguments.split())
    assert status == 2 and "read-only" in err
    assert [x.read_text() for x in tmp_path.iterdir()] == ["kept"]


@linux
def test_a_socket_file_and_a_circle_of_links_are_not_replaced(tmp_path):
    os.mknod(tmp_path / "socket", 0o140600)
    (tmp_path / "circle").symlink_to("circle")
    for name in ("socket", "circle"):
        with pytest.raises(InputError, match="Cannot write"):
            write_file(tmp_path / name, "text")
    assert (tmp_path / "socket").is_socket() and (tmp_path / "circle").is_symlink()


@linux
@pytest.mark.parametrize("arguments", ["--version", "solve --tol 1e-3 --p 0:1:999"])
def test_a_full_standard_output(arguments):
    with Path("/dev/full").open("w") as full:
        result = command(*arguments.split(), stdout=full)
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert result.stderr.endswith("Cannot write to standard output: No space left on device.\n")


@pytest.fixture
def closed(tmp_path, monkeypatch):
    """A folder that cannot be entered. Permissions would not stop the superuser."""
    folder = tmp_path / "closed"
    folder.mkdir(exist_ok=True)

    def guarded(original):
        def method(path, *arguments, **options):
            if folder in path.absolute().parents:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return original(path, *arguments, **options)

        return method

    for name in ("stat", "open", "mkdir", "touch"):
        monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
    return folder


@pytest.mark.parametrize(
    "arguments",
    [
        "solve --rules closed/rules.py",
        "audit --rules closed/rules.py",
        "solve --tol 1e-3 --out closed/s.json",
        "sweep --g 1 --out closed",
        "generate --rules feynman --out closed/kernels",
        "init closed/rules.py",
        "show closed/s.json",
    ],
)
def test_a_folder_that_cannot_be_entered(run, closed, arguments):
    status, _, err = run(*arguments.split())
    assert status == 2 and "closed" in err and "Permission denied" in err


def test_a_kernels_folder_that_cannot_be_entered(closed):
    with pytest.raises(InputError, match="closed: Permission denied"):
        solve(kernels=closed)


def test_kernels_whose_rules_cannot_be_reached_are_used(root, tmp_path, request):
    (tmp_path / "closed").mkdir()
    rules = shutil.copy(root / "examples" / "phi4.py", tmp_path / "closed")
    kernels = generate(rules, tmp_path / "kernels")
    before = solve(kernels=kernels).M2
    request.getfixturevalue("closed")
    with pytest.warns(UserWarning, match="Permission denied. Its kernels are used"):
        assert before == solve(kernels=kernels).M2


def test_a_cache_that_cannot_be_entered_is_passed_over(root, closed, monkeypatch):
    monkeypatch.setenv("FEYNKERN_CACHE", str(closed))
    assert (generate(root / "examples" / "phi4.py") / "kernels.py").is_file()


def test_a_project_gives_the_same_kernels_in_any_folder(root, tmp_path):
    texts = []
    for project in (tmp_path / "here", tmp_path / "far" / "away"):
        project.mkdir(parents=True)
        rules = shutil.copy(root / "examples" / "phi4.py", project)
        texts.append((generate(rules, project / "kernels") / "kernels.py").read_text())
    assert texts[0] == texts[1] and "../phi4.py" in texts[0]


@linux
def test_a_plot_with_a_notebooks_backend_and_a_latin_1_name(tmp_path):
    data = tmp_path / os.fsdecode(b"donn\xe9es.dat")
    data.write_text("".join(f"{p / 10} {1 / (0.3 + p**2 / 100)}\n" for p in range(1, 11)))
    notebook = os.environ | {"MPLBACKEND": "a_notebooks_own"}
    plot = tmp_path / "fit.svg"
    result = command("compare", data, "--tol", "1e-3", "--plot", plot, env=notebook)
    assert result.returncode == 0, result.stderr
    assert "données.dat" in plot.read_text(encoding="utf-8")
