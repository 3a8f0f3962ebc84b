"""Imports run one way, between folders and between stages, and all folders are shipped."""

import ast
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# What each stage may import, beside itself and the private modules at the top.
ALGEBRA = ["graphs._algebra"]
GRAPHS = [*ALGEBRA, "graphs._rules", "graphs._derivation"]
MAY_IMPORT = {
    "graphs._algebra": [],
    "graphs._rules": ALGEBRA,
    "graphs._derivation": GRAPHS,
    "graphs.theories": ["graphs"],
    "graphs": GRAPHS,
    "codegen._kernels": [*GRAPHS, "codegen._templates", "analysis._tables"],
    "codegen._audit": [*GRAPHS, "codegen._templates", "codegen._kernels"],
    "codegen._languages": [*GRAPHS, "codegen._templates", "codegen._kernels"],
    "codegen": GRAPHS,
    "generated": [],
    "runtime._numerics": [],
    "runtime._results": ["runtime._numerics"],
    "runtime._solver": ["runtime._numerics", "runtime._model", "runtime._results"],
    "runtime._model": ["runtime._numerics"],
    "runtime._scan": [
        "runtime._numerics",
        "runtime._model",
        "runtime._results",
        "runtime._solver",
        "runtime._inputs",
    ],
    "runtime._evaluation": ["runtime._numerics", "runtime._model", "runtime._solver"],
    "runtime": [],
    "analysis._tables": ["runtime._numerics"],
    "analysis._derived": ["runtime", "analysis._functions"],
    "analysis._fitting": [
        "runtime",
        "analysis._functions",
        "analysis._fitted",
        "analysis._tables",
        "analysis._derived",
    ],
    "analysis._paper": ["analysis", "runtime"],
    "analysis": ["runtime"],
    "cli": ["analysis", "runtime", "codegen"],
}
PARTS = {stage.partition(".")[0] for stage in MAY_IMPORT}
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file
    for part in sorted(PARTS)
    for file in (ROOT / part).rglob("*.py")
}


def within(module, stage):
    return f"{module}.".startswith(f"{stage}.")


def imports_of(module):
    """Ours by their file's name without `feynkern.`, and the others by their package."""
    package = f"feynkern.{module}".rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (x.name.removeprefix("feynkern.") for x in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            base = base.removeprefix("feynkern.")
            for x in node.names:
                tries = (f"{base}.{x.name}", f"{base}.{x.name}.__init__", f"{base}.__init__")
                yield next((name for name in tries if name in FILES), base)


def test_each_stage_imports_only_those_before_it():
    for module in FILES:
        stage = next(x for x in MAY_IMPORT if within(module, x))
        for other in set(imports_of(module)) & set(FILES):
            assert any(within(other, x) for x in (stage, *MAY_IMPORT[stage])), (module, other)


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports_of(module)) & set(FILES) for module in FILES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_no_folders_import_each_other_in_a_circle():
    """A folder's own modules drive its subfolders, so only folders side by side are compared."""
    graph = {}
    for module in FILES:
        for other in set(imports_of(module)) & set(FILES):
            ours, theirs = (x.split(".")[:-1] for x in (module, other))
            depth = next(
                (i + 1 for i, (x, y) in enumerate(zip(ours, theirs, strict=False)) if x != y), 0
            )
            if depth:
                graph.setdefault(tuple(ours[:depth]), set()).add(tuple(theirs[:depth]))
    assert len(list(TopologicalSorter(graph).static_order())) > len(PARTS)


def test_generated_kernels_need_numpy_and_numexpr_alone():
    used = {x.partition(".")[0] for y in FILES if within(y, "generated") for x in imports_of(y)}
    assert used - sys.stdlib_module_names == {"numpy", "numexpr"}


def test_every_folder_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {f"feynkern.{module}".rpartition(".")[0] for module in FILES}
    assert set(listed) == {"feynkern", *folders}
