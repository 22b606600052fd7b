"""Runs a script and the modules beside it so that they can travel to workers that have neither."""

from __future__ import annotations

import ast
import copy
import importlib
import io
import sys
import threading
import tokenize
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from actors import limits
from actors.files.text import decode, read_bytes

_TABLE = "__imported_ahead__"
_SCRIPT = "__script__"
_lock = threading.RLock()


class ScriptImporter:
    """An import hook that lives while one script loads.

    The script's folder is not put on `sys.path`, where a neighbour called `queue.py` would break the libraries.
    """

    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path, self._encoding = path, encoding
        self._folder = [str(path.resolve().parent)]
        self._names: list[str] = []
        self._ahead: list[tuple[_Imports, str]] = []

    def run(self) -> tuple[ModuleType, list[ModuleType]]:
        """The script as a module, and the neighbours that it imported."""
        script = ModuleType(_SCRIPT)
        script.__file__ = str(self._path.absolute())
        with _lock:
            importlib.invalidate_caches()
            outer = sys.modules.pop(_SCRIPT, None)  # A script may load another.
            sys.modules[_SCRIPT] = script
            sys.meta_path.insert(0, self)
            try:
                self._execute(script, self._path)
                self._import_ahead()
                return script, [sys.modules[name] for name in self._names if name in sys.modules]
            finally:
                sys.meta_path.remove(self)
                for name in (_SCRIPT, *self._names):
                    sys.modules.pop(name, None)
                if outer:
                    sys.modules[_SCRIPT] = outer

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        inside = name.partition(".")[0] in self._names
        spec = PathFinder.find_spec(name, path) if path and inside else None if path else self._beside(name)
        if spec is not None and (spec.origin or ".py").endswith(".py"):
            self._names.append(name)
            if spec.origin:
                spec.loader = self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None and module.__file__ is not None
        # The module is pickled with its attributes, and this hook has no meaning on a worker.
        module.__loader__ = module.__spec__.loader = SourceFileLoader(module.__name__, module.__file__)
        self._execute(module, Path(module.__file__))

    def _beside(self, name: str) -> ModuleSpec | None:
        if name == "actors" or name in sys.stdlib_module_names:
            return None
        spec = PathFinder.find_spec(name, self._folder)
        if spec is not None and spec.origin is None:
            # A plain folder is a package only if nothing else has its name.
            others = [each for each in sys.meta_path if not isinstance(each, ScriptImporter)]
            if any((found := each.find_spec(name, None)) and found.origin for each in others):
                return None
            spec.submodule_search_locations = [str(Path(self._folder[0], name))]
        return spec

    def _execute(self, module: ModuleType, path: Path) -> None:
        data = read_bytes(path, limit=limits.SCENARIO_BYTES)
        encoding = self._encoding
        with suppress(SyntaxError):
            declared = tokenize.detect_encoding(io.BytesIO(data).readline)[0]
            encoding = encoding if declared.startswith("utf-8") else declared
        hoister = _Hoister(self)
        tree = ast.fix_missing_locations(hoister.visit(ast.parse(decode(data, str(path), encoding), str(path))))
        if hoister.statements:
            table = vars(module)[_TABLE] = _Imports()
            table.package = module.__package__
            self._ahead += [(table, statement) for statement in hoister.statements]
        exec(compile(tree, str(path.absolute()), "exec", dont_inherit=True), vars(module))

    def is_neighbour(self, name: str) -> bool:
        return self._beside(name.partition(".")[0]) is not None

    def _import_ahead(self) -> None:
        while self._ahead:
            table, statement = self._ahead.pop(0)
            try:
                table[statement]
            except Exception as error:
                # The function that holds the statement may never be called, so this is a mistake only when it is.
                table[statement] = _Failed(f"`{statement}` failed: {type(error).__name__}: {error}")


class _Imports(dict[str, Any]):
    """The module behind each import statement in a module's functions. It imports one when first asked for it."""

    package: str | None = None

    def __getitem__(self, statement: str) -> Any:
        if statement not in self:
            scope: dict[str, Any] = {"__name__": self.package, "__package__": self.package}
            exec(statement, scope)
            words = statement.split()
            if words[0] == "from":
                self[statement] = importlib.import_module(words[1], self.package)
            else:
                self[statement] = scope[words[-1].partition(".")[0]]
        if isinstance(found := super().__getitem__(statement), _Failed):
            raise ImportError(str(found))
        return found


class _Failed(str):
    """Why an import failed."""


class _Hoister(ast.NodeTransformer):
    """Turns a function's imports of neighbours into look-ups in a global table, which is pickled with the function.

    Left as they are, they would run on a worker, which has no such file.
    """

    def __init__(self, importer: ScriptImporter) -> None:
        self._importer, self._depth = importer, 0
        self.statements: list[str] = []

    def visit(self, node: ast.AST) -> Any:
        if self._depth and isinstance(node, ast.Import | ast.ImportFrom):
            return [ast.copy_location(self._replacement(node, alias), node) for alias in node.names]
        is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        self._depth += is_function
        # Expressions hold no statements, and a long one would use up the stack.
        visited = node if isinstance(node, ast.expr) else self.generic_visit(node)
        self._depth -= is_function
        return visited

    def _replacement(self, node: ast.Import | ast.ImportFrom, alias: ast.alias) -> ast.stmt:
        single = copy.copy(node)
        single.names = [alias]
        relative = isinstance(node, ast.ImportFrom) and node.level
        source = (node.module or "") if isinstance(node, ast.ImportFrom) else alias.name
        if alias.name == "*" or not (relative or self._importer.is_neighbour(source)):
            return single
        self.statements.append(ast.unparse(single))
        value: ast.expr = ast.Subscript(ast.Name(_TABLE, ast.Load()), ast.Constant(self.statements[-1]), ast.Load())
        if isinstance(node, ast.ImportFrom):
            value = ast.Attribute(value, alias.name, ast.Load())
        return ast.Assign([ast.Name(alias.asname or alias.name.partition(".")[0], ast.Store())], value)
