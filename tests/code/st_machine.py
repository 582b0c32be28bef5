"""Runs Structured Text from the tree of a third party's parser.

It is strict where that parser is not: every name is declared once, whatever its case, the two sides
of an operation have one type, and no value leaves the range of its type.
"""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass, field
from typing import Callable, Union

import tree_sitter_iec61131_3_st
from tree_sitter import Language, Node, Parser

BITS = {"INT": 16, "DINT": 32, "LINT": 64}
DEFAULTS: dict[str, Value] = {"BOOL": False, "STRING": "", "TIME": 0, "INT": 0, "DINT": 0, "LINT": 0}
# The type of a literal such as `3`, which takes that of its neighbour.
NUMBER = "a number"

Value = Union[bool, int, str, dict]
Frame = dict[str, Value]
Run = Callable[[Frame], Value]


class Rejected(Exception):
    """The text breaks a rule of the language."""


@dataclass
class Variable:
    type: str
    initial: Value | None = None
    section: str = "var_block"
    is_constant: bool = False


@dataclass
class Unit:
    """A function block, a program, or a structure, which has no body."""

    variables: dict[str, Variable] = field(default_factory=dict)
    body: Run | None = None


def require(holds: bool, complaint: str, node: Node) -> None:
    if not holds:
        raise Rejected(f"line {node.start_point.row + 1}: {complaint}: {text(node)[:80]}")


def text(node: Node) -> str:
    return node.text.decode()


def part(node: Node, name: str) -> Node:
    return node.child_by_field_name(name)


def children(node: Node) -> list[Node]:
    return [child for child in node.named_children if "comment" not in child.type]


def fits(value: int, type_name: str) -> bool:
    return -(1 << BITS[type_name] - 1) <= value < 1 << BITS[type_name] - 1


def quotient(left: int, right: int) -> int:
    """Rounded toward zero."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "MOD": lambda left, right: left - right * quotient(left, right),
}
ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
EQUALITY = {"=": operator.eq, "<>": operator.ne}
LOGIC = {"AND": operator.and_, "OR": operator.or_}


def copied(value: Value) -> Value:
    return {name: copied(it) for name, it in value.items()} if isinstance(value, dict) else value


class Machine:
    def __init__(self, source: str) -> None:
        self.clock = 0
        timer = {
            "IN": Variable("BOOL", section="var_input"),
            "PT": Variable("TIME", section="var_input"),
            "Q": Variable("BOOL", section="var_output"),
        }
        self.units = {"TON": Unit(timer, self.on_delay)}
        self.scope = Unit()
        root = Parser(Language(tree_sitter_iec61131_3_st.language())).parse(source.encode()).root_node
        require(not root.has_error, "the text does not parse", root)
        for node in children(root):
            self.define(children(node)[0] if node.type == "type_declaration" else node)

    def on_delay(self, timer: Frame) -> None:
        if not timer["IN"]:
            timer.pop("since", None)
        timer["Q"] = timer["IN"] and self.clock - timer.setdefault("since", self.clock) >= timer["PT"]

    def instance(self, type_name: str) -> Value:
        if type_name in DEFAULTS:
            return DEFAULTS[type_name]
        variables = self.units[type_name].variables.items()
        return {name: self.instance(it.type) if it.initial is None else it.initial for name, it in variables}

    def call(self, type_name: str, frame: Frame, **inputs: Value) -> None:
        assert inputs.keys() <= frame.keys()
        frame.update(inputs)
        self.units[type_name].body(frame)

    def new_name(self, node: Node) -> str:
        name = text(node).upper()
        require(re.fullmatch(r"[A-Z](_?[A-Z0-9])*", name) is not None, "no legal name", node)
        require(name not in self.scope.variables and name not in self.units, "declared twice", node)
        return name

    def define(self, node: Node) -> None:
        self.scope = Unit()
        name = self.new_name(part(node, "name"))
        if node.type == "type_definition":
            for member in children(part(node, "definition")):
                self.declare(member, ("name", "default"), Variable("", section="member"))
        else:
            for section in (it for it in children(node) if it.type.startswith("var_")):
                is_constant = any(it.type == "var_qualifier_list" for it in children(section))
                for member in (it for it in children(section) if it.type == "variable_declaration"):
                    self.declare(member, ("names", "initial_value"), Variable("", None, section.type, is_constant))
            self.scope.body = self.block(node.children_by_field_name("body"))
        self.units[name] = self.scope

    def declare(self, node: Node, fields: tuple[str, str], variable: Variable) -> None:
        variable.type = text(part(node, "type")).upper()
        require(variable.type in DEFAULTS or variable.type in self.units, "unknown type", node)
        if initial := part(node, fields[1]):
            variable.initial = self.typed(initial, variable.type)({})
        self.scope.variables[self.new_name(part(node, fields[0]))] = variable

    def block(self, nodes: list[Node]) -> Run:
        statements = [self.statement(it) for it in nodes if it.type != "empty_statement"]

        def run(frame: Frame) -> None:
            for statement in statements:
                statement(frame)

        return run

    def body(self, node: Node, name: str = "body") -> Run:
        nodes = node.children_by_field_name(name)
        require(bool(nodes), "a list of statements is empty", node)
        return self.block(nodes)

    def statement(self, node: Node) -> Run:
        return getattr(self, node.type)(node)

    def assignment_statement(self, node: Node) -> Run:
        *path, last = text(part(node, "left")).upper().split(".")
        value = self.typed(part(node, "right"), self.expression(part(node, "left"))[0])
        root = self.scope.variables[(path or [last])[0]]
        is_block = root.type in self.units and self.units[root.type].body is not None
        require(not root.is_constant and not is_block and root.section != "var_input", "cannot be set", node)

        def run(frame: Frame) -> None:
            holder = frame
            for name in path:
                holder = holder[name]
            holder[last] = copied(value(frame))

        return run

    def invocation_statement(self, node: Node) -> Run:
        call = children(node)[0]
        type_name, callee = self.expression(part(call, "function"))
        unit, inputs = self.units[type_name], {}
        for argument in children(part(call, "arguments")):
            name = text(part(argument, "name")).upper()
            require(name in unit.variables and unit.variables[name].section == "var_input", "no input", argument)
            inputs[name] = self.typed(part(argument, "value"), unit.variables[name].type)
        return lambda frame: self.call(type_name, callee(frame), **{k: copied(v(frame)) for k, v in inputs.items()})

    def otherwise(self, node: Node) -> Run:
        clauses = [it for it in children(node) if it.type == "else_clause"]
        return self.body(clauses[0]) if clauses else lambda frame: None

    def if_statement(self, node: Node) -> Run:
        branches = [(self.typed(part(node, "condition"), "BOOL"), self.body(node, "consequence"))]
        for clause in (it for it in children(node) if it.type == "elsif_clause"):
            branches.append((self.typed(part(clause, "condition"), "BOOL"), self.body(clause)))
        otherwise = self.otherwise(node)
        return lambda frame: next((body for test, body in branches if test(frame)), otherwise)(frame)

    def case_statement(self, node: Node) -> Run:
        (type_name, subject), arms = self.expression(part(node, "subject")), {}
        for clause in (it for it in children(node) if it.type == "case_clause"):
            body = self.body(clause)
            for label in (it for it in children(clause) if it.type == "case_value"):
                require(int(text(label)) not in arms and fits(int(text(label)), type_name), "bad label", label)
                arms[int(text(label))] = body
        otherwise = self.otherwise(node)
        return lambda frame: arms.get(subject(frame), otherwise)(frame)

    def repeat_statement(self, node: Node) -> Run:
        body, is_done = self.body(node), self.typed(part(node, "condition"), "BOOL")

        def run(frame: Frame) -> None:
            body(frame)
            while not is_done(frame):
                body(frame)

        return run

    def typed(self, node: Node, wanted: str) -> Run:
        found, value = self.expression(node)
        is_literal = found == NUMBER and wanted in BITS and fits(value({}), wanted)
        require(found == wanted or is_literal, f"{wanted} is needed, and this is {found}", node)
        return value

    def common_type(self, nodes: list[Node]) -> tuple[str, list[Run]]:
        operands = [self.expression(it) for it in nodes]
        known = [type_name for type_name, _ in operands if type_name != NUMBER]
        require(bool(known), "the type is left open", nodes[0])
        values = [
            value if found == known[0] else self.typed(node, known[0]) for node, (found, value) in zip(nodes, operands)
        ]
        return known[0], values

    @staticmethod
    def checked(type_name: str, value: Run, node: Node) -> tuple[str, Run]:
        def run(frame: Frame) -> int:
            result = value(frame)
            require(fits(result, type_name), "overflow", node)
            return result

        return type_name, run

    def expression(self, node: Node) -> tuple[str, Run]:
        """Its type, and how to get its value."""
        if node.type.endswith("_literal"):
            type_name, value = self.literal(node)
            return type_name, lambda frame: value
        return getattr(self, node.type)(node)

    @staticmethod
    def literal(node: Node) -> tuple[str, Value]:
        written = text(node)
        if node.type == "typed_literal":
            type_name, value = written.split("#")
            require(value.isdigit() and fits(int(value), type_name), "out of range", node)
            return type_name, int(value)
        if node.type == "time_literal":
            return "TIME", int(written.removeprefix("T#").removesuffix("ms"))
        if node.type == "string_literal":
            require(len(written) <= 82, "too long for a STRING", node)
            return "STRING", written[1:-1]
        return ("BOOL", written == "TRUE") if node.type == "boolean_literal" else (NUMBER, int(written))

    def identifier(self, node: Node) -> tuple[str, Run]:
        name = text(node).upper()
        require(name in self.scope.variables, "not declared", node)
        return self.scope.variables[name].type, lambda frame: frame[name]

    def member_access_expression(self, node: Node) -> tuple[str, Run]:
        (type_name, holder), name = self.expression(part(node, "object")), text(part(node, "member")).upper()
        member = self.units[type_name].variables.get(name)
        require(member is not None and member.section in ("member", "var_output"), "no such member", node)
        return member.type, lambda frame: holder(frame)[name]

    def parenthesized_expression(self, node: Node) -> tuple[str, Run]:
        return self.expression(children(node)[0])

    def unary_expression(self, node: Node) -> tuple[str, Run]:
        if text(part(node, "operator")) == "-":
            type_name, number = self.expression(part(node, "operand"))
            require(type_name in BITS, "wrong type", node)
            return self.checked(type_name, lambda frame: -number(frame), node)
        require(text(part(node, "operator")) == "NOT", "unknown operator", node)
        operand = self.typed(part(node, "operand"), "BOOL")
        return "BOOL", lambda frame: not operand(frame)

    def binary_expression(self, node: Node) -> tuple[str, Run]:
        symbol = text(part(node, "operator"))
        type_name, (left, right) = self.common_type([part(node, "left"), part(node, "right")])
        require(symbol in EQUALITY or (type_name == "BOOL") == (symbol in LOGIC), "wrong type", node)
        apply = {**ARITHMETIC, **ORDER, **EQUALITY, **LOGIC}[symbol]

        def run(frame: Frame) -> Value:
            return apply(left(frame), right(frame))

        return self.checked(type_name, run, node) if symbol in ARITHMETIC else ("BOOL", run)

    def call_expression(self, node: Node) -> tuple[str, Run]:
        name, arguments = text(part(node, "function")), children(part(node, "arguments"))
        if name == "SEL":
            choice = self.typed(arguments[0], "BOOL")
            type_name, values = self.common_type(arguments[1:])
            # A function gets the values of all its arguments.
            return type_name, lambda frame: [value(frame) for value in values][choice(frame)]
        source, target = name.split("_TO_")
        value = self.typed(arguments[0], source)
        return self.checked(target, lambda frame: int(value(frame)), node)
