"""Places in the user's code, and what its text says about them."""

import ast
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from pathlib import Path
from types import FrameType

from ...._errors import InputError
from ...._files import read_text

Point = tuple[int, int]  # a line and a column

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_SCOPES = (ast.Module, ast.FunctionDef, ast.ClassDef, ast.Lambda)


@dataclass(frozen=True)
class Place:
    """The piece of a file that was running."""

    file: Path
    start: Point
    end: Point

    @staticmethod
    def of(frame: FrameType) -> "Place":
        positions = islice(frame.f_code.co_positions(), frame.f_lasti // 2, None)
        _, last, left, right = next(positions)
        start, end = (frame.f_lineno, left or 0), (last or frame.f_lineno, right or 0)
        return Place(Path(frame.f_code.co_filename), start, end)

    @property
    def line(self) -> int:
        return self.start[0]

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    @cached_property
    def nodes(self) -> list[ast.AST]:
        """The syntax around it, from its own function, class or module inwards."""
        try:
            node: ast.AST = _parse(read_text(self.file, "latin-1"))
        except (InputError, SyntaxError, ValueError):
            return [ast.Module([], [])]
        nodes = [node]
        while inner := next((x for x in ast.iter_child_nodes(node) if self._is_in(x)), None):
            if isinstance(node, _SCOPES) and inner in _body(node):
                nodes = [node]
            nodes.append(node := inner)
        return nodes

    def _is_in(self, node: ast.AST) -> bool:
        if not isinstance(node, ast.stmt | ast.expr):
            return any(self._is_in(x) for x in ast.iter_child_nodes(node))
        first = [*getattr(node, "decorator_list", []), node][0]
        end = (node.end_lineno or 0, node.end_col_offset or 0)
        return (first.lineno, first.col_offset) <= self.start and self.end <= end

    @property
    def statement(self) -> ast.AST:
        return [x for x in self.nodes if x is self.nodes[0] or isinstance(x, ast.stmt)][-1]

    @property
    def loop(self) -> ast.AST | None:
        """The outermost `for` or `while` statement that repeats it."""
        for node, inner in pairwise(self.nodes):
            if isinstance(node, ast.For | ast.While) and inner in node.body:
                return node
        return None

    @property
    def repeater(self) -> ast.AST | None:
        """As `loop`, but a comprehension also counts."""
        return self.loop or next((x for x in self.nodes if isinstance(x, _COMPREHENSIONS)), None)

    @property
    def is_loop_target(self) -> bool:
        return any(isinstance(x, ast.For) and y is x.target for x, y in pairwise(self.nodes))

    @property
    def is_import(self) -> bool:
        return isinstance(self.statement, ast.Import | ast.ImportFrom)

    @property
    def imported_names(self) -> list[str]:
        """What the import statements of its scope spell out."""
        imports = [x for x in _body(self.nodes[0]) if isinstance(x, ast.Import | ast.ImportFrom)]
        return [x.asname or x.name for node in imports for x in node.names]

    @property
    def star_module(self) -> str | None:
        """The x of `from x import *`."""
        node = self.statement
        return (
            node.module if isinstance(node, ast.ImportFrom) and node.names[0].name == "*" else None
        )

    @property
    def target(self) -> str | None:
        """The plain name that gets the result of the call here."""
        match self.statement:
            case ast.FunctionDef(name, decorator_list=[first, *_]) if first is self.nodes[-1]:
                return name
            case ast.Assign([ast.Name(name)], value) if value is self.nodes[-1]:
                return name
        return None

    def uses(self, name: str | None) -> list[tuple[ast.AST, ast.Name]]:
        """Each node of its scope that reads or deletes a name, with that name's node."""
        return [
            (node, x)
            for node in ast.walk(self.nodes[0])
            for x in ast.iter_child_nodes(node)
            if isinstance(x, ast.Name) and x.id == name and not isinstance(x.ctx, ast.Store)
        ]


@lru_cache(maxsize=32)
def _parse(text: str) -> ast.Module:
    return ast.parse(text)


def _body(scope: ast.AST) -> list[ast.AST]:
    return [scope.body] if isinstance(scope, ast.Lambda) else getattr(scope, "body", [])


def is_discarded(stack: tuple[Place, ...]) -> bool:
    """Whether the result of the innermost call ends in a name that nothing reads, or nowhere."""
    for place in stack:
        scope, statement, call = place.nodes[0], place.statement, place.nodes[-1]
        if isinstance(scope, ast.ClassDef):
            return False
        if isinstance(statement, ast.Expr):
            return statement.value is call
        if place.target:
            users = [node for node, _ in place.uses(place.target)]
            returns = [x for x in _body(scope) if isinstance(x, ast.Return)]
            if not users:  # a function that returns something else has left this one out
                return bool(place.loop) or not returns
            if users != returns:
                return False
        elif not (isinstance(statement, ast.Return) and statement.value is call):
            return False
    return False


def is_set_aside(place: Place) -> bool:
    """Whether the result of a call goes to a name that its scope deletes."""
    return any(isinstance(x.ctx, ast.Del) for _, x in place.uses(place.target))


def is_taken_out(place: Place) -> bool:
    """Whether a statement fills a container that its scope deletes, or deletes from."""
    deleted = {
        _root(x)
        for x in ast.walk(place.nodes[0])
        if isinstance(getattr(x, "ctx", None), ast.Del)
        and not (isinstance(x, ast.Name) and place.target)
    }
    return not deleted.isdisjoint(changed_names(place.statement))


def is_alternative(place: Place) -> bool:
    """Whether the result of a call is written into a dict."""
    around = [*place.nodes, *(node for node, _ in place.uses(place.target))]
    return any(
        isinstance(x, ast.Dict | ast.DictComp)
        or (isinstance(x, ast.Call) and getattr(x.func, "id", "") == "dict")
        for x in around
    )


def is_equated(place: Place) -> bool:
    """Whether the result of a call stands beside `==`, in sympy's Eq, or as the key of a dict."""
    for node, inner in pairwise(place.nodes):
        match node:
            case ast.Compare(ops=[ast.Eq()]) | ast.Call(ast.Name("Eq") | ast.Attribute(attr="Eq")):
                return True
            case ast.Dict(keys) if inner in keys:
                return True
    return False


def changed_names(code: ast.AST) -> set[str]:
    """The names that a piece of code binds, assigns into, or calls a method of."""
    targets: list[ast.AST] = []
    for node in ast.walk(code):
        if isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            targets.append(node)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            targets += [node.value.func] if isinstance(node.value.func, ast.Attribute) else []
    functions = {x.name for x in ast.walk(code) if isinstance(x, ast.FunctionDef)}
    return functions | {name for x in targets if (name := _root(x))}


def _root(node: ast.AST) -> str | None:
    """The x of `x`, `x[i]` or `x.y`."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None
