"""A function's source as a syntax tree, and the names that it reads and writes."""

import ast
import linecache
import os
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

type Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_CHANGING = {"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "clear"}
_found: dict[tuple[str, CodeType], Definition] = {}  # The file may be edited later.


def definition(code: CodeType) -> Definition | None:
    """The tree of a function. None if it has no source, or if its file has other code by now."""
    file = code.co_filename
    if (file, code) not in _found:
        linecache.checkcache(file)
        tree, compiled = _parsed("".join(linecache.getlines(file)), file)
        # A notebook's cell is no file. It is compiled piece by piece, and is never edited.
        if code in compiled or not os.path.isfile(file):
            fitting: list[Any] = [node for node in ast.walk(tree) if _defines(node, code)]
            if not fitting:
                return None
            _found[file, code] = fitting[-1]  # Of lambdas within each other, the innermost.
    return _found.get((file, code))


@lru_cache(maxsize=8)
def _parsed(text: str, file: str) -> tuple[ast.Module, set[CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They were given when it was run.
            tree = ast.parse(text)
            whole = compile(tree, file, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):
        return ast.parse(""), set()
    return tree, {*_with_nested(whole)}


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _with_nested(constant) if isinstance(constant, CodeType) else ()


def _defines(node: Any, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        first = (*node.decorator_list, node)[0].lineno
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    if not (
        isinstance(node, ast.Lambda)
        and ("<lambda>", node.lineno) == (code.co_name, code.co_firstlineno)
    ):
        return False
    # A line may have several lambdas.
    start, end = (node.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
    spans: Any = [at for at in code.co_positions() if at[3]]
    if not spans:  # It returns a constant.
        alone = compile(ast.Expression(node), "", "eval")
        return any(it.co_consts == code.co_consts for it in [*_with_nested(alone)][1:])
    return all(start <= (line, left) and (last, right) <= end for line, last, left, right in spans)


def outline(node: Any) -> Any:
    """A tree as nested lists, without docstrings or places. All versions of Python agree on it."""
    if isinstance(node, list):
        return [outline(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):  # Some versions put empty texts between its parts.
        return [outline(part) for part in node.values if getattr(part, "value", None) != ""]
    fields = [(name, outline(it)) for name, it in ast.iter_fields(node) if it not in (None, [])]
    return [type(node).__name__, *fields]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def dotted_names(tree: ast.AST) -> set[tuple[str, ...]]:
    """Each name that stands in the code, with the attributes after it, such as `helpers.cost`."""
    inner = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    names = (_path(node, ast.Attribute) for node in ast.walk(tree) if node not in inner)
    return {name for name in names if name}


def _path(node: Any, through: Any) -> tuple[str, ...]:
    """The names in such as `self.log`, if it is a name followed only by these kinds of step."""
    path: list[str] = []
    while isinstance(node, through):
        path, node = [node.attr, *path] if isinstance(node, ast.Attribute) else path, node.value
    return (node.id, *path) if isinstance(node, ast.Name) else ()


def imported_names(tree: ast.AST) -> dict[str, tuple[str, ...]]:
    """For each name that an import within the code binds: the module, and any name within it."""
    names: dict[str, tuple[str, ...]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {it.asname or it.name.partition(".")[0]: (it.name,) for it in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            names |= {it.asname or it.name: (module, it.name) for it in node.names}
    return names


def written_names(tree: ast.AST) -> set[str]:
    """The names after `global`, and in the like of `name[key] = …` or `self.name.append(…)`."""
    names: set[str] = set()
    for node in ast.walk(tree):
        match node:
            case ast.Global(declared) | ast.Nonlocal(declared):
                names.update(declared)
            case ast.Attribute(target, _, ast.Store()) | ast.Subscript(target, _, ast.Store()):
                names.update(_path(target, ast.Attribute | ast.Subscript))
            case ast.Call(ast.Attribute(target, method)) if method in _CHANGING:
                names.update(_path(target, ast.Attribute | ast.Subscript))
    return names
