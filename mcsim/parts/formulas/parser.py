"""From the text of a formula to its terms. The text is parsed, and never executed."""

import ast
import copy
import keyword
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from mcsim.common import formulas
from mcsim.common.part import Shape
from mcsim.common.spellings import romanised
from mcsim.errors import InputError, advice, require, within
from mcsim.parts.dgp.equations.syntax import has_sign, prepared, split
from mcsim.parts.dgp.equations.terms import check_call, shortened, tree_of, written
from mcsim.parts.formulas.expressions import (
    TIME,
    Expression,
    combined,
    is_number,
    leaves,
    series,
    shifted,
    size_of,
)
from mcsim.parts.formulas.terms import Term, Terms

MOST_CHARACTERS, MOST_TERMS, MOST_DIFFERENCES = 2000, 60, 4
# The middle of a < b < c is used twice, so nested chains would grow without bound.
_LARGEST_CONDITION = 300
# Functions of other programs' formulas, and what stands for each here.
_ELSEWHERE = {
    **dict.fromkeys(("lag", "L", "lead", "shift"), "Write a lag as x[t-1], and a lead as x[t+1]"),
    **dict.fromkeys(("C", "factor"), "Write a dummy for each level but one, as in (q == 2)"),
    **dict.fromkeys(("sd", "std", "var"), "In moments, a variance is mean(x^2) - mean(x)^2"),
    "I": "Write the term as it is, as in x^2, and a sum in brackets",
    "mean": "It serves the estimate of moments, and cannot be nested: multiply the power out",
}
_LAGGED_COLUMN = re.compile(r"(\w+)\[t([-+]\d+)\]")


class RegressionFormula(NamedTuple):
    response: Term
    regressors: list[Term]
    constant: bool
    instruments: list[Term] | None = None

    def terms(self, **keys: Any) -> Terms:
        columns = [self.response, *self.regressors, *(self.instruments or ())]
        return Terms.of(columns, "regression", constant=self.constant, **keys)


@dataclass(frozen=True)
class Vocabulary:
    """What the names in a formula mean: the sample's variables, and the study's parameters."""

    sample: Shape
    parameters: Mapping[str, Any] = field(default_factory=dict)
    symbols: tuple[str, ...] = ()  # names whose values `sup` supplies later
    # Further names and functions that one kind of formula has, such as b1 or mean().
    special: Callable[[ast.expr], Expression | None] = lambda node: None

    def variables(self) -> list[Term]:
        return [Term(name, series(number)) for number, name in enumerate(self.sample.names)]

    def terms(self, text: str) -> list[Term]:
        """Those of a list with commas. A range, such as x[t-1:t-4], gives several."""
        return self._all_terms(split(self._prepared(text), ","))

    def regression(self, text: str) -> RegressionFormula:
        sides = self._prepared(text).replace("∼", "~").split("~")
        require(len(sides) == 2, f"'{shortened(text)}' needs one ~. Write it as in y ~ x + y[t-1].")
        responses, (right, *bars) = self._all_terms(sides[:1]), sides[1].split("|")
        require(len(responses) == 1, "the left side is a range. Put one term there.")
        require(len(bars) <= 1, "there is more than one |. List all instruments after one.")
        require(
            any(leaves(responses[0].expression, "series")),
            f"the left side, {responses[0].label}, holds no variable. Use one of {self._listed}.",
        )
        regressors, constant = self._right_side(right)
        require(regressors or constant, "the regression has no term. Add one after the 0.")
        instruments = None
        if bars:
            instruments, has_constant = self._right_side(bars[0])
            require(
                has_constant or not constant,
                "the constant is a regressor, so it is an instrument too. Remove the 0 after the "
                "|.",
            )
            require(
                responses[0].expression not in [term.expression for term in instruments],
                f"{responses[0].label} is the left side, so it is no instrument. Use a lag of it, "
                "or another variable.",
            )
            if has_constant and not constant:
                instruments.insert(0, Term("the constant", 1.0))
        return RegressionFormula(responses[0], regressors, constant, instruments)

    def number(self, text: Any) -> float:
        """The value of a formula of parameters."""
        value = formulas.evaluate(text, self.parameters) if isinstance(text, str) else text
        require(
            isinstance(value, int | float) and math.isfinite(value),
            f"{shortened(str(text))} is not a finite number. Give it one.",
        )
        return float(value)

    def expression(self, node: ast.expr, differences: int = 0) -> Expression:
        def operands(*nodes: ast.expr) -> list[Expression]:
            return [self.expression(each, differences) for each in nodes]

        if not isinstance(node, ast.Constant):
            if (special := self.special(node)) is not None:
                return special
            may_be_column = isinstance(node, ast.Name) or self._has_formulas_as_names
            if may_be_column and (column := self._column(written(node))):
                return column
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                require(abs(number) < 1e300, "a number is too large. Keep it below 1e300.")
                return float(number)
            case ast.Name(id=name):
                return self._named(name)
            case ast.Subscript(value=inner, slice=index):
                return self._dated(node, operands(inner)[0], index)
            case ast.UnaryOp(op=op) if type(op) in formulas.OPERATORS:
                return combined(type(op).__name__, *operands(node.operand))
            case ast.BinOp(op=op) if type(op) in formulas.OPERATORS:
                return combined(type(op).__name__, *operands(node.left, node.right))
            case ast.BoolOp(op=op, values=values):
                return _joined(type(op).__name__, operands(*values))
            case ast.Compare(ops=ops) if all(type(op) in formulas.OPERATORS for op in ops):
                sides = operands(node.left, *node.comparators)
                links = (combined(type(op).__name__, *sides[i : i + 2]) for i, op in enumerate(ops))
                return _joined("And", links)
            case ast.Call(func=ast.Name(id="diff"), args=[argument], keywords=[]):
                require(
                    differences < MOST_DIFFERENCES,
                    f"diff is nested more than {MOST_DIFFERENCES} times. Use fewer.",
                )
                level = self.expression(argument, differences + 1)
                self._require_dates(argument, level)
                return combined("Sub", level, shifted(level, -1))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                require(name != "diff", "diff takes one argument. Write x - x[t-4] for a season.")
                require(
                    name not in _ELSEWHERE, f"{name}() is not used here. {_ELSEWHERE.get(name)}."
                )
                name = "log" if name == "ln" else name
                check_call(name, arguments)
                return combined(name, *operands(*arguments))
        raise InputError(
            f"'{self.label(node)}' is no term. Use variables, numbers, operators and functions, "
            "as in x[t-1] * (t > 50)."
        )

    def label(self, node: ast.expr) -> str:
        return self._restored(written(node)).replace("[t]", "")

    def _restored(self, text: str) -> str:
        return re.sub(r"\w+", lambda word: self._stood_for.get(word[0], word[0]), text)

    def with_special(self, special: Callable[[ast.expr], Expression | None]) -> "Vocabulary":
        return replace(self, special=special)

    def _prepared(self, text: str) -> str:
        """In ASCII, with a stand-in for each name that Python's parser cannot read."""
        require(
            len(text) <= MOST_CHARACTERS,
            f"has more than {MOST_CHARACTERS:,} characters. Use ranges, such as x[t-1:t-12].",
        )
        require(
            not re.search(r"(?<![<>=!])=(?!=)", unquoted(text)),
            f"'{shortened(text)}' holds =. Write a regression as y ~ x, a comparison with ==, and "
            "a restriction as the difference that is tested, as in b2 - b3.",
        )
        for stand_in, name in self._stood_for.items():
            text = text.replace(f"`{name}`", stand_in)
            if keyword.iskeyword(name) and name not in ("and", "or", "not"):
                text = re.sub(rf"\b{name}\b", stand_in, text)
        if quoted := re.search("`([^`]*)`", text):
            raise InputError(self._unknown(quoted[1]))
        return " ".join(prepared(text).split())

    def _right_side(self, text: str) -> tuple[list[Term], bool]:
        """The terms between the plus signs, and whether there is a constant."""
        pieces = [piece.strip() for piece in split(text, "+")]
        for piece in pieces:
            require(
                not has_sign(piece),
                f"'{shortened(piece)}' is ambiguous. Put a difference in brackets, as in "
                "y ~ (x - w), or write y ~ 0 + x for no constant.",
            )
        terms = self._all_terms([piece for piece in pieces if piece not in ("0", "1")])
        for term in terms:
            require(
                not is_number(term.expression),
                f"the term {term.label} is a constant. Remove it, or use one of {self._listed}.",
            )
        return terms, "0" not in pieces

    def _all_terms(self, pieces: list[str]) -> list[Term]:
        terms = []
        for piece in pieces:
            with within(f"in '{shortened(self._restored(piece))}'"):
                trees = self._without_ranges(tree_of(piece))
                terms += [Term(self.label(tree), self.expression(tree)) for tree in trees]
            require(len(terms) <= MOST_TERMS, f"has more than {MOST_TERMS} terms. Use fewer.")
        return terms

    def _without_ranges(self, tree: ast.expr) -> list[ast.expr]:
        """A copy of the tree for each date of its range. Several ranges move in step."""
        ranges = [self._dates(node) for node in _ranges_in(tree)]
        if not ranges:
            return [tree]
        require(len({*map(len, ranges)}) == 1, "its ranges differ in length. Make them alike.")
        trees = []
        for shifts in zip(*ranges, strict=True):
            trees.append(copy.deepcopy(tree))
            for node, shift in zip(_ranges_in(trees[-1]), shifts, strict=True):
                node.slice = tree_of(f"t{shift:+d}" if shift else "t")
        return trees

    def _dates(self, node: ast.Subscript) -> range:
        dates = node.slice
        assert isinstance(dates, ast.Slice)
        if not dates.lower or not dates.upper or dates.step:
            raise InputError("a range needs its two ends and no step, as in x[t-1:t-4].")
        first, last = self._shift(dates.lower), self._shift(dates.upper)
        require(abs(last - first) < MOST_TERMS, f"has more than {MOST_TERMS} terms. Use fewer.")
        step = 1 if last >= first else -1
        return range(first, last + step, step)

    def _shift(self, index: ast.expr) -> int:
        first = index
        while isinstance(first, ast.BinOp) and isinstance(first.op, ast.Add | ast.Sub):
            first = first.left
        shift = None
        if isinstance(first, ast.Name) and first.id == "t":
            # Inside an index a name is a parameter, even if a variable has that name too.
            numbers = Vocabulary(replace(self.sample, names=()), self.parameters, self.symbols)
            origin = numbers.with_special(lambda node: 0.0 if node is first else None)
            shift = origin.expression(index)
        require(
            isinstance(shift, float) and abs(shift) < 1e9 and shift.is_integer(),
            f"the index [{shortened(written(index))}] is not t plus or minus a whole number. "
            "Write [t-1] or [t+h], with h an axis.",
        )
        return int(shift or 0)

    def _dated(self, node: ast.Subscript, inner: Expression, index: ast.expr) -> Expression:
        if is_number(inner):
            raise InputError(self._unknown(self.label(node.value)))
        self._require_dates(node.value, inner)
        dated = shifted(inner, self._shift(index))
        if isinstance(node.value, ast.Name) and node.value.id in self._lagged_columns:
            # A sample that holds x[t-1] as a column of its own needs no row dropped for it.
            shift = self._shift(index)
            return self._column(f"{node.value.id}[t{shift:+d}]") or dated
        return dated

    def _require_dates(self, node: ast.expr, expression: Expression) -> None:
        require(
            not any(leaves(expression, "b")),
            f"{self.label(node)} is one number for the whole sample. Put the lead, lag or "
            "difference on a variable.",
        )

    def _column(self, text: str) -> Expression | None:
        """The variable with just this name. A column of `observe` is named by its formula."""
        if text in self._stood_for:
            return series(list(self._stood_for).index(text))
        spelling = romanised(text).replace("[t]", "")
        if text in self.symbols or spelling not in self._spellings:
            return None
        require(
            self._spellings.count(spelling) == 1,
            f"several variables are read as {text}. Put the one that you mean between backticks.",
        )
        return series(self._spellings.index(spelling))

    @cached_property
    def _stood_for(self) -> dict[str, str]:
        """Each variable's name, by a stand-in that Python's parser can read."""
        return {f"_column_{number}_": name for number, name in enumerate(self.sample.names)}

    @cached_property
    def _spellings(self) -> list[str]:
        """The variables' names, as the parser meets them."""
        return [romanised(formulas.in_ascii(name)).replace("[t]", "") for name in self.sample.names]

    @cached_property
    def _has_formulas_as_names(self) -> bool:
        return not all(name.isidentifier() for name in self._spellings)

    @cached_property
    def _lagged_columns(self) -> dict[str, Expression]:
        """A column named x[t-1] holds the variable x, one period late."""
        found = enumerate(map(_LAGGED_COLUMN.fullmatch, self._spellings))
        return {lag[1]: series(number, -int(lag[2])) for number, lag in found if lag}

    def _named(self, name: str) -> Expression:
        if name in self._lagged_columns:
            return self._lagged_columns[name]
        if name in self.symbols:
            return ("symbol", name)
        if name == "t":
            return TIME
        if name in ("T", "pi"):
            return float(self.sample.T) if name == "T" else math.pi
        for key in self.parameters:
            if romanised(key) == romanised(name):
                with within(name):
                    return self.number(self.parameters[key])
        raise InputError(self._unknown(name))

    def _unknown(self, name: str) -> str:
        guess = advice(name, [*self.sample.names, *self.parameters])
        if guess.endswith("?"):
            return f"unknown name '{shortened(name)}'. {guess}"
        variables = f"The variables are {self._listed}. " if self.sample.names else ""
        return (
            f"unknown name '{shortened(name)}'. {variables}Give a parameter its value beside the "
            "formula, or in grid."
        )

    @property
    def _listed(self) -> str:
        return ", ".join(self.sample.names[:20])


def unquoted(text: str) -> str:
    """Without the names between backticks, in which any sign may stand."""
    return re.sub("`[^`]*`", " ", text)


def _joined(operation: str, conditions: Iterable[Expression]) -> Expression:
    whole, *rest = conditions
    for condition in rest:
        whole = combined(operation, whole, condition)
        require(size_of(whole) <= _LARGEST_CONDITION, "a condition is too long. Simplify it.")
    return whole


def _ranges_in(tree: ast.expr) -> list[ast.Subscript]:
    subscripts = (node for node in ast.walk(tree) if isinstance(node, ast.Subscript))
    return [node for node in subscripts if isinstance(node.slice, ast.Slice)]
