"""Writes docs/python-reference.md from the docstrings of the Python package. It imports nothing of it."""

import ast
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "tools" / "python" / "lissos"
PAGE = ROOT / "docs" / "python-reference.md"
HEAD = """# Python reference

[python.md](python.md) explains the package. `tools/python_reference.py` makes this page from its docstrings.
"""
SECTIONS = {
    "functions": "Variables, unknowns and functions",
    "expressions": "Expressions",
    "problems": "Solving",
    "batches": "Batches",
    "modelling": "Objectives, and programs in SymPy",
    "results": "Results and files",
    "conic": "Conic programs",
    "cvxpy_solver": "CVXPY",
    "barrier": "Point tables and barrier oracles",
    "plots": "Pictures",
    "_library": "Errors and the version",
}
# The names of these modules are not imported with the package.
FURTHER = {
    "cvxpy_solver": ["CvxpySolver"],
    "plots": "bounds convergence curve level_sets problem region save vector_field".split(),
}
Definition = ast.FunctionDef | ast.ClassDef


def definitions(body: list[ast.stmt]) -> dict[str, Definition]:
    return {node.name: node for node in body if isinstance(node, Definition)}


def module(name: str) -> ast.Module:
    return ast.parse((PACKAGE / f"{name}.py").read_text())


def parameters(function: ast.FunctionDef) -> str:
    """Without annotations, and without a method's own object."""
    arguments = function.args
    arguments.args = [argument for argument in arguments.args if argument.arg not in ("self", "cls")]
    for node in ast.walk(arguments):
        if isinstance(node, ast.arg):
            node.annotation = None
    return f"({ast.unparse(arguments)})"


def is_property(function: ast.FunctionDef) -> bool:
    return any("property" in ast.unparse(decorator) for decorator in function.decorator_list)


def text_of(node: Definition) -> str:
    return " ".join((ast.get_docstring(node) or "").split())


def entry(prefix: str, node: Definition) -> Iterator[str]:
    members = definitions(node.body) if isinstance(node, ast.ClassDef) else {}
    called = members.pop("__init__", node)
    signature = parameters(called) if isinstance(called, ast.FunctionDef) else ""
    # Only the package itself makes what stands on a handle or a pointer.
    if called is not node and ("handle" in signature or "pointer" in signature):
        signature = ""
    yield f"### `{prefix}{node.name}{signature}`"
    yield " ".join(dict.fromkeys([text_of(node), text_of(called)])).strip()
    yield "\n".join(
        f"- `{name}{'' if is_property(member) else parameters(member)}`: {text_of(member)}".removesuffix(": ")
        for name, member in members.items()
        if isinstance(member, ast.FunctionDef) and not name.startswith("_")
    )


def public_names() -> dict[str, list[str]]:
    imports = [node for node in module("__init__").body if isinstance(node, ast.ImportFrom)]
    listed = {
        str(node.module).removeprefix("lissos."): [name.name for name in node.names] for node in imports
    }
    return listed | FURTHER


def reference() -> str:
    parts = [HEAD.strip()]
    names = public_names()
    for name, title in SECTIONS.items():
        parts.append(f"## {title}")
        for node in definitions(module(name).body).values():
            if node.name in names[name]:
                parts += entry("plots." if name == "plots" else "", node)
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
