"""Mistakes in a formula, found in its own cell. Python would notice them only in a later cell that uses it.

A formula is a function whose first argument is `t`.
"""

import ast
import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Any

from IPython.core.error import InputRejected

from epi_helpers.errors import InputError

POWER = "Python writes a power with **, as in z**2, and not with ^."
MANY_DAYS = "It gets all the days at once: for if, max and min, use np.where, np.maximum and np.minimum."
_DECIMAL = "a decimal takes a point, as in 0.5."
_OF_ONE_VALUE = ("np.exp", "np.sqrt")  # NumPy would take a second value for a place to put the result
_TRIAL = f"__import__({__name__!r}, fromlist=['tried']).tried"
_ARRAY, _NUMBERS = "np.ndarray", ("float", "int")


class FormulaError(InputRejected, InputError):
    """A cell is not run, since it cannot mean what it says."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Proofreader(ast.NodeTransformer):
    """Refuses a cell with a sure mistake, and has a formula tried as soon as it is defined."""

    def visit_Module(self, node: ast.Module) -> ast.AST:
        if any(isinstance(statement, ast.Return) for statement in node.body):
            raise FormulaError("The line with 'return' is outside its function: indent it like the line above.")
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        # 10^6 is 12, and no error would ever tell.
        if isinstance(node.op, ast.BitXor) and ast.unparse(node.left).split()[-1] == "10":
            raise FormulaError(POWER)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if [argument.arg for argument in node.args.args[:1]] != ["t"]:
            return node
        if any(_is_meant_as_power(part, node) for part in ast.walk(node)):
            raise FormulaError(f"In {node.name}: {POWER}")
        if any(map(_has_decimal_comma, ast.walk(node))):
            raise FormulaError(f"In {node.name}, a comma splits a number: {_DECIMAL}")
        if _lacks_return(node):
            raise FormulaError(f"{node.name} gives nothing back: begin the line that has its result with 'return'.")
        if _can_be_tried(node):
            trial = ast.parse(_TRIAL, mode="eval").body
            for part in ast.walk(trial):
                ast.copy_location(part, node)
            node.decorator_list = [trial]
        return node


def _is_meant_as_power(node: ast.AST, function: ast.FunctionDef) -> bool:
    """Whether it is a ^ before a number or one of the arguments, and does not join two conditions."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor)):
        return False
    if any(isinstance(part, ast.Compare) for part in ast.walk(node)):
        return False
    arguments = {argument.arg for argument in function.args.args if _annotation(argument.annotation) != "bool"}
    return any(isinstance(part, ast.Constant) or ast.unparse(part) in arguments for part in ast.walk(node.right))


def _has_decimal_comma(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=function, args=[_, second]) if ast.unparse(function) in _OF_ONE_VALUE:
            return ast.unparse(second)[0].isdigit()
    return False


def _lacks_return(function: ast.FunctionDef) -> bool:
    """Whether it returns nothing, though it says that it will or ends on a piece of arithmetic."""
    ends = (node for node in ast.walk(function) if isinstance(node, ast.Return | ast.Yield | ast.YieldFrom))
    if any(node.value for node in ends):
        return False
    match function.body[-1]:
        case ast.Raise() | ast.Pass() | ast.Expr(value=ast.Constant()):  # left for the reader to write
            return False
        case ast.Expr(value=ast.BinOp()) | ast.Assign(targets=[ast.Name()], value=ast.BinOp()):
            return True
    return _annotation(function.returns) == _ARRAY


def _can_be_tried(function: ast.FunctionDef) -> bool:
    """Whether its annotations say that it takes days and plain numbers to an array."""
    days, *others = (_annotation(argument.annotation) for argument in function.args.args + function.args.kwonlyargs)
    has_unnamed = function.args.vararg or function.args.kwarg  # nothing tells how many of those it needs
    takes_numbers = days == _ARRAY and all(kind in _NUMBERS for kind in others) and not has_unnamed
    return takes_numbers and _annotation(function.returns) == _ARRAY and not function.decorator_list


def _annotation(node: ast.expr | None) -> str:
    return ast.unparse(node) if node else ""


def tried(formula: Callable[..., Any]) -> Callable[..., Any]:
    """The formula itself, unless it fails on made-up numbers in a way that no other numbers would mend."""
    errors = [_failure(formula, number) for number in (2.0, 2)]  # a `float` may yet be used for counting
    if errors[0] and errors[1]:
        from epi_helpers.study import sentences

        sentence = sentences.cause(errors[0], formula.__globals__)
        if not isinstance(errors[0], NameError) or sentences.meant(errors[0]):
            raise InputError(sentence) from errors[0]
        print(f"warning: {sentence}", file=sys.stderr)  # a later cell may yet define the name
    return formula


def _failure(formula: Callable[..., Any], number: float) -> Exception | None:
    import numpy as np  # not at a kernel's start

    _, *others = inspect.signature(formula).parameters.values()
    numbers = {each.name: number for each in others if each.default is each.empty}
    try:
        with warnings.catch_warnings(action="ignore"):
            result = formula(np.arange(1.0, 31), **numbers)
    except (TypeError, NameError, AttributeError) as error:
        return error
    except Exception as error:  # for any other, the made-up numbers may be to blame
        return error if "truth value of an array" in str(error) else None
    if isinstance(result, tuple):
        return InputError(f"{formula.__name__} gives several results, not one: {_DECIMAL}")
    return None
