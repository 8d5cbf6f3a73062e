"""Text to nested tuples, whose first item is the kind of node."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

Node = tuple[Any, ...]

STATEMENTS = {
    "data",
    "let",
    "param",
    "var",
    "def",
    "import",
    "option",
    "minimize",
    "maximize",
    "subject",
    "output",
}
COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
BINARY = COMPARISONS | {"+", "-", "*", "/", ".*", "./", "^", ".^"}
CONTINUES = BINARY | {",", "=", ":", "minimize", "maximize", "locally"}
TOKEN = re.compile(
    r"""(?P<skip>[ \t\r]+|\#.*)
      | (?P<number>(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<string>"(?:\\.|[^"\\])*")
      | (?P<symbol>\.[*/^]|[<>=!]=|[-+*/^'()\[\],:=<>≤≥−])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    column: int


def line_tokens(line: str, number: int) -> list[Token]:
    tokens, at = [], 0
    while at < len(line):
        match = TOKEN.match(line, at)
        if not match:
            raise SyntaxError(f"line {number}: cannot read {line[at:]!r}")
        if match.lastgroup != "skip":
            text = {"≤": "<=", "≥": ">=", "−": "-"}.get(match[0], match[0])
            tokens.append(Token(str(match.lastgroup), text, number, at))
        at = match.end()
    return tokens


def margin(line: list[Token]) -> float:
    """The column where the line's last statement starts."""
    texts = [token.text for token in line]
    start = texts.index("subject") + 2 if "subject" in texts else 0
    return line[start].column if start < len(line) else math.inf


def logical_lines(text: str) -> list[list[Token]]:
    lines: list[list[Token]] = []
    depth = 0
    for number, line in enumerate(text.lstrip("\ufeff").split("\n"), 1):
        tokens = line_tokens(line, number)
        if not tokens:
            continue
        first = tokens[0]
        if lines and (
            depth > 0
            or lines[-1][-1].text in CONTINUES
            or (first.text in BINARY and first.column > margin(lines[-1]))
        ):
            lines[-1] += tokens
        else:
            lines.append(tokens)
        depth += sum((t.text in ("(", "[")) - (t.text in (")", "]")) for t in tokens)
    return lines


class Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = [*tokens, *[Token("end", "", tokens[-1].line, 0)] * 2]
        self.at = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead].text

    def take(self) -> str:
        self.at += 1
        return self.tokens[self.at - 1].text

    def accept(self, text: str) -> bool:
        return self.peek() == text and (self.take() == text)

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise SyntaxError(f"line {self.tokens[self.at].line}: expected {text!r}, found {self.peek()!r}")

    def labelled(self, *marks: str) -> str | None:
        if self.tokens[self.at].kind != "name" or self.peek(1) not in marks:
            return None
        name = self.take()
        self.take()
        return name

    def listed(self, item: Callable[[], Any], close: str) -> tuple[Any, ...]:
        items = []
        while not self.accept(close):
            items.append(item())
            if self.peek() != close:
                self.expect(",")
        return tuple(items)

    def statements(self) -> list[Node]:
        found = self.constraints() if self.peek() not in STATEMENTS else self.statement(self.take())
        self.expect("")
        return found

    def statement(self, word: str) -> list[Node]:
        if word in ("data", "let", "param", "output", "option"):
            name, shape = self.take(), self.shape()
            return [(word, name, shape, self.expression() if self.accept("=") else None)]
        if word == "var":
            name, shape, symmetric = self.take(), self.shape(), self.accept("symmetric")
            start = self.expression() if self.accept("start") else None
            return [
                ("var", name, shape, symmetric, start),
                *(self.statement("var") if self.accept(",") else []),
            ]
        if word == "def":
            name = self.take()
            self.expect("(")
            parameters = self.listed(
                lambda: (self.take(), self.expression() if self.accept("=") else None), ")"
            )
            self.expect("=")
            return [("def", name, parameters, self.expression())]
        if word == "import":
            return [("import", self.primary()[1])]
        if word == "subject":
            self.expect("to")
            return self.constraints() if self.peek() else []
        self.accept("locally")
        return [(word, self.expression()), *(self.statement("subject") if self.accept("subject") else [])]

    def shape(self) -> tuple[Node, ...]:
        return self.listed(self.expression, "]") if self.accept("[") else ()

    def constraints(self) -> list[Node]:
        name, sides, relations = self.labelled(":"), [self.range()], []
        if self.accept("in"):
            relations.append(self.take())
        while self.peek() in COMPARISONS:
            relations.append(self.take())
            sides.append(self.range())
        if not relations:
            raise SyntaxError(f"line {self.tokens[0].line}: not a statement or a constraint")
        first = ("constraint", name, tuple(sides), tuple(relations), self.loops())
        return [first, *(self.constraints() if self.accept(",") else [])]

    def loops(self) -> tuple[tuple[str, Node], ...]:
        """Pairs of a name and its values, or of "if" and a condition."""
        loops = []
        while self.peek() in ("for", "if"):
            if self.take() == "if":
                loops.append(("if", self.expression()))
                continue
            name = self.take()
            self.expect("in")
            loops.append((name, self.range()))
        return tuple(loops)

    def chain(self, operand: Callable[[], Node], operators: set[str]) -> Node:
        left = operand()
        while self.peek() in operators:
            left = (self.take(), left, operand())
        return left

    def expression(self) -> Node:
        return self.chain(lambda: self.chain(self.negation, {"and"}), {"or"})

    def negation(self) -> Node:
        return (
            ("==", self.negation(), ("number", 0.0))
            if self.accept("not")
            else self.chain(self.range, COMPARISONS)
        )

    def repeated(self) -> Node:
        value = self.expression()
        return ("generator", value, self.loops()) if self.peek() == "for" else value

    def range(self) -> Node:
        parts = [self.sum()]
        while self.accept(":"):
            parts.append(self.sum())
        return parts[0] if len(parts) == 1 else ("range", *parts)

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(self.unary, {"*", "/", ".*", "./"}), {"+", "-"})

    def unary(self) -> Node:
        if self.accept("-"):
            return ("negate", self.unary())
        if self.accept("+"):
            return self.unary()
        base = self.postfix()
        return (self.take(), base, self.unary()) if self.peek() in ("^", ".^") else base

    def postfix(self) -> Node:
        node = self.primary()
        while True:
            if self.accept("'"):
                node = ("transpose", node)
            elif self.accept("["):
                node = (
                    "index",
                    node,
                    self.listed(lambda: ("all",) if self.accept(":") else self.expression(), "]"),
                )
            else:
                return node

    def argument(self) -> tuple[str | None, Node]:
        return self.labelled("="), self.repeated()

    def primary(self) -> Node:
        token = self.tokens[self.at]
        self.take()
        if token.kind == "number":
            return ("number", float(token.text))
        if token.kind == "string":
            return ("string", re.sub(r'\\(["\\])', r"\1", token.text[1:-1]))
        if token.kind == "name":
            return (
                ("call", token.text, self.listed(self.argument, ")"))
                if self.accept("(")
                else ("name", token.text)
            )
        if token.text == "[":
            return ("list", self.listed(self.repeated, "]"))
        if token.text != "(":
            raise SyntaxError(f"line {token.line}: unexpected {token.text!r}")
        inner = self.expression()
        self.expect(")")
        return inner


def parse(text: str) -> list[Node]:
    return [statement for tokens in logical_lines(text) for statement in Parser(tokens).statements()]
