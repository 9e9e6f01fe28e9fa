"""A formula in a model: the project's formula language, with series such as x[t-1] in it."""

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from mcsim.common import formulas
from mcsim.common.spellings import romanised
from mcsim.errors import InputError, advice, require, unknown

DEEPEST = 100
# Names that every model knows.
GIVEN = ("t", "T", "pi")
EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_TOO_DEEP = f"nests more than {DEEPEST} operations. Split it into several equations."


@dataclass(frozen=True)
class ModelTerm:
    text: str  # in one spelling, whatever was typed
    tree: ast.expr
    names: tuple[str, ...]  # those without an index
    series: tuple[tuple[str, str], ...]  # names with their indices, such as ("x", "t-1")


@lru_cache(maxsize=1024)
def term_of(text: str) -> ModelTerm:
    tree, names, series = tree_of(text), list[str](), list[tuple[str, str]]()
    _check(tree, names, series)
    return ModelTerm(written(tree), tree, tuple(dict.fromkeys(names)), tuple(dict.fromkeys(series)))


def tree_of(text: str) -> ast.expr:
    """The syntax tree, or an error with a hint. What the tree holds is not yet checked."""
    require(text.strip(), "a formula is missing. Write one on each side of =, ~, + and commas.")
    try:
        tree = formulas.tree_of(text)
    except SyntaxError as error:
        if "too many nested" in str(error):
            raise InputError(_TOO_DEEP) from None
        raise InputError(f"cannot read '{shortened(text)}'. {_hint(text)}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    require(_depth(tree) <= DEEPEST, _TOO_DEEP)
    return tree


def written(tree: ast.expr) -> str:
    text = ast.unparse(tree).replace(" ** ", "^")
    return re.sub(r"\[[^][]*\]", lambda index: re.sub(r" ([-+*/]) ", r"\1", index[0]), text)


def index_of(series: ast.Subscript) -> str:
    return written(series).partition("[")[2][:-1]


def shortened(text: str) -> str:
    text = "".join(each if each.isprintable() else "?" for each in " ".join(text.split()))
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(name: str, known: Iterable[str]) -> str:
    """A question to end a message with, if a known name is near."""
    guess = advice(name, known)
    return f" {guess}" if guess.endswith("?") else ""


def _hint(text: str) -> str:
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return "Close each bracket that you open."
    if EQUALS.search(text):
        return "Put each equation on a line of its own, under `model: |`."
    if "\\" in text:
        return "Write names without backslashes, as in rho * y[t-1]."
    if re.search(r"\b(ln|log|exp|sqrt|abs|sin|cos)\s+\w", text):
        return "Write log(h[t]) with brackets. On the left, name a new variable, such as log_h[t]."
    if "|" in text:
        return "Write abs(x[t]) for |x[t]|."
    return "Write each product with *, as in 0.5 * x[t-1], and give each operator its terms."


def _depth(tree: ast.AST) -> int:
    level, depth = [tree], 0
    while level := [
        child for node in level for child in ast.iter_child_nodes(node) if child._fields
    ]:
        depth += 1
    return depth


def _check(node: ast.expr, names: list[str], series: list[tuple[str, str]]) -> None:
    """Refuse all but arithmetic, collect the names, and respell names and numbers in place."""
    operands: list[ast.expr] = []
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            require(abs(number) < 1e300, "a number is too large. Keep it below 1e300.")
            node.value = int(number) if number == int(number) and number < 1e15 else float(number)
        case ast.Name():
            node.id = romanised(node.id)
            names.append(node.id)
        case ast.Subscript(value=ast.Name() as name, slice=index):
            name.id = romanised(name.id)
            _check_index(name.id, index, names)
            series.append((name.id, index_of(node)))
        case ast.UnaryOp(op=op) if type(op) in formulas.OPERATORS:
            operands = [node.operand]
        case ast.BinOp(op=op) if type(op) in formulas.OPERATORS:
            operands = [node.left, node.right]
        case ast.BoolOp():
            operands = node.values
        case ast.Compare(ops=ops) if all(type(op) in formulas.OPERATORS for op in ops):
            operands = [node.left, *node.comparators]
        case ast.Call(func=ast.Name() as name, keywords=[]):
            name.id = "log" if name.id == "ln" else name.id
            check_call(name.id, node.args)
            operands = node.args
        case _:
            hints = {
                ast.Tuple: "Write decimals with a point.",
                ast.IfExp: "Multiply by a comparison, as in a * (x[t-1] > 0).",
                ast.Call: "Write each product with *, as in 2 * (t > T / 2).",
                ast.Subscript: "Index a name alone, as in x[t-1]^2, or sigma2[t] for a variance.",
            }
            hint = hints.get(type(node), "Use numbers, names, operators and functions only.")
            raise InputError(f"'{shortened(written(node))}' is no formula. {hint}")
    for operand in operands:
        _check(operand, names, series)


def _check_index(name: str, index: ast.expr, names: list[str]) -> None:
    first, own, inner = index, list[str](), list[tuple[str, str]]()
    while isinstance(first, ast.BinOp) and isinstance(first.op, ast.Add | ast.Sub):
        first = first.left
    if isinstance(first, ast.Name) and first.id == "t":
        _check(index, own, inner)
    require(
        own.count("t") == 1 and "T" not in own and not inner,
        f"the index of {name}[{shortened(written(index))}] is not t less a number or parameter. "
        f"Write {name}[t] or {name}[t-1], say; a starting value goes in start: {{{name}: 1}}.",
    )
    names += [each for each in own if each != "t"]


def check_call(name: str, arguments: list[ast.expr]) -> None:
    if name not in formulas.FUNCTIONS:
        name = shortened(name)
        raise InputError(
            f"{unknown('function', name, formulas.FUNCTIONS)} "
            f"A series is written {name}[t], and a product {name} * (...)."
        )
    several = name in ("min", "max")
    require(
        len(arguments) >= 2 if several else len(arguments) == 1,
        f"{name} has {len(arguments)} arguments. Give it {'two or more' if several else 'one'}.",
    )
