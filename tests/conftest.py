import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from feynkern.cli import main
from feynkern.graphs import derive
from feynkern.runtime import solve

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class PlainCheckout:
    """Keeps pytest from importing the checkout by its folder's name, such as `feynkern-0.1`."""

    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path)


def pytest_configure(config):
    config.pluginmanager.register(PlainCheckout())


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["FEYNKERN_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def paper_solution():
    return solve(g=1.0)


@pytest.fixture(scope="session")
def feynman():
    return derive("feynman")


@pytest.fixture(scope="session")
def covariant():
    return derive("covariant")


@pytest.fixture
def edit(tmp_path):
    """Write the paper's rules with pieces of text replaced, and more text at the end."""

    def write(*changes, extra="", name="rules.py"):
        text = (ROOT / "graphs" / "theories" / "feynman.py").read_text(encoding="utf-8")
        for old, new in changes:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        path = tmp_path / name
        path.write_text(text + extra, encoding="utf-8")
        return path

    return write


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in a scratch folder. Gives status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(x) for x in arguments])
        return (stop.value.code, *capsys.readouterr())

    return command
