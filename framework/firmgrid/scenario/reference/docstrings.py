"""The docstrings that follow attributes. Python drops them, so they are read from the source."""

from __future__ import annotations

import ast
import functools
import inspect
from itertools import pairwise


def attribute_docs(cls: type) -> dict[str, str]:
    """Return each attribute's docstring as one line, from the nearest class that gives one."""
    return {name: doc for base in reversed(cls.__mro__) for name, doc in _own_docs(base).items()}


@functools.cache
def _own_docs(cls: type) -> dict[str, str]:
    docs = {}
    for pair in pairwise(_body(cls)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(doc))):
                docs[name] = " ".join(doc.split())
    return docs


def _body(cls: type) -> list[ast.stmt]:
    try:
        source = inspect.getsource(cls)
        # An indented class is put in a block, since a string at the margin would defeat dedenting.
        tree = ast.parse(f"if True:\n{source}" if source[:1].isspace() else source)
    except (OSError, TypeError, SyntaxError, ValueError):
        # A class from a notebook, or from `exec`, has no source.
        return []
    return next((node.body for node in ast.walk(tree) if isinstance(node, ast.ClassDef)), [])
