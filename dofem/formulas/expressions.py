"""Arithmetic typed by users. It is parsed and walked, never passed to `eval`, and all of it is floating point."""

import ast
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.words import FORTRAN_EXPONENT, nearest

MAX_LENGTH = 2000
MAX_DEPTH = 200
CONSTANTS = {"pi": np.pi, "e": np.e}
_UNARY = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt", "abs")
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in (*_UNARY, "sign", "floor")},
    "step": (lambda value: np.heaviside(value, 1.0), 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}

type Node = float | str | tuple[Callable[..., Any], list[Node]]


class Expression:
    """A formula in named variables, in any letter case. Call it with NumPy arrays."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the expression has {len(text)} characters, and the limit is {MAX_LENGTH}; shorten it")
        self.shown = repr(text if len(text) < 60 else text[:57] + "...")
        self.names: set[str] = set()
        source = FORTRAN_EXPONENT.sub(r"\1e\2", " ".join(text.lower().split()))
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source.replace("^", "**").replace("\N{MINUS SIGN}", "-"), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._not_arithmetic() from None
        self.root = self._convert(tree.body, 0)

    def _not_arithmetic(self) -> InputError:
        return InputError(f"{self.shown} is not plain arithmetic; use numbers like 0.5, + - * / ** and sin, exp, ...")

    def _convert(self, node: ast.AST, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise InputError(f"{self.shown} nests more than {MAX_DEPTH} operations; simplify it")
        operands: list[ast.expr]
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return self._finite(float(str(value)))
            case ast.Name(id=name):
                if name not in CONSTANTS:
                    self.names.add(name)
                return CONSTANTS.get(name, name)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                function = _OPERATORS[type(op)]
                operands = [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                function = _OPERATORS[type(op)]
                operands = [operand]
            case ast.Call(ast.Name(id=name), operands, []):
                if name not in FUNCTIONS:
                    raise InputError(f"{self.shown} calls the unknown function '{name}'; {nearest(name, FUNCTIONS)}")
                function, count = FUNCTIONS[name]
                if len(operands) != count:
                    raise InputError(f"{self.shown}: {name} takes {count} argument(s); write decimals with a point")
            case _:
                raise self._not_arithmetic()
        parts = [self._convert(operand, depth + 1) for operand in operands]
        if all(isinstance(part, float) for part in parts):
            with np.errstate(all="ignore"):
                return self._finite(float(function(*parts)))
        return function, parts

    def _finite(self, value: float) -> float:
        if not np.isfinite(value):
            raise InputError(f"{self.shown} overflows or is undefined; use a finite value")
        return value

    def require_names(self, allowed: Collection[str]) -> None:
        if unknown := sorted(self.names - set(allowed)):
            raise InputError(f"{self.shown} uses the unknown name '{unknown[0]}'; {nearest(unknown[0], allowed)}")

    def __call__(self, **variables: ArrayLike) -> Array:
        return evaluate(self.root, variables)


def evaluate(root: Node, variables: Mapping[str, ArrayLike]) -> Array:
    def value(node: Node) -> Any:
        if isinstance(node, tuple):
            return node[0](*map(value, node[1]))
        return variables[node] if isinstance(node, str) else node

    with np.errstate(all="ignore"):
        return np.asarray(value(root), dtype=float)


def names_in(node: Node) -> set[str]:
    if isinstance(node, tuple):
        return set().union(*map(names_in, node[1]))
    return {node} if isinstance(node, str) else set()


parse = lru_cache(maxsize=256)(Expression)
