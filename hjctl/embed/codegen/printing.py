"""The tree as text."""

from typing import assert_never

from .tree import (
    Assign,
    Binary,
    Block,
    Body,
    Call,
    Cast,
    Choice,
    Declare,
    Definition,
    Enum,
    Evaluate,
    Expression,
    For,
    Function,
    If,
    Index,
    Jump,
    Member,
    Name,
    Number,
    Statement,
    Struct,
    Type,
    Unary,
    While,
)

# How tightly each operation binds. Bit operations count as loosest, so that they always get parentheses.
CHOICE, EITHER, BOTH, COMPARISON, SUM, PRODUCT, UNARY, ATOM = range(8)
_BINDING = {"||": EITHER, "&&": BOTH, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), COMPARISON)


def _binary(operator: str, left: Expression, right: Expression) -> tuple[str, int]:
    """Also has the parentheses whose absence compilers warn of."""
    own = _BINDING.get(operator, CHOICE)
    if own in (EITHER, BOTH):
        sides = [
            own if isinstance(side, Binary) and side.operator == operator else COMPARISON for side in (left, right)
        ]
    elif own == COMPARISON:
        sides = [ATOM if isinstance(left, Unary) and left.operator == "!" else SUM, SUM]
    else:
        sides = [UNARY, UNARY] if own == CHOICE else [own, own + 1]
    return f"{expression(left, sides[0])} {operator} {expression(right, sides[1])}", own


def _spell(node: Expression) -> tuple[str, int]:
    match node:
        case Name(text) | Number(text):
            return text, UNARY if text.startswith("-") else ATOM
        case Member(owner, field, arrow):
            return expression(owner, ATOM) + ("->" if arrow else ".") + field, ATOM
        case Index(base, index):
            return f"{expression(base, ATOM)}[{expression(index)}]", ATOM
        case Call(function, arguments):
            return f"{function}({', '.join(map(expression, arguments))})", ATOM
        case Unary(operator, operand):
            return operator + expression(operand, ATOM), UNARY
        case Cast(wanted, operand):
            return f"({declaration(wanted, '').strip()}){expression(operand, UNARY)}", UNARY
        case Binary(operator, left, right):
            return _binary(operator, left, right)
        case Choice(condition, then, otherwise):
            return f"{expression(condition, EITHER)} ? {expression(then, EITHER)} : {expression(otherwise)}", CHOICE
    assert_never(node)


def expression(node: Expression, binding: int = CHOICE) -> str:
    """In parentheses, if it binds less tightly than asked."""
    text, own = _spell(node)
    return text if own >= binding else f"({text})"


def declaration(known: Type, name: str, inside: str = "") -> str:
    """`inside` is the structure that is being defined, which has no other name than its tag yet."""
    length = "" if known.length is None else f"[{expression(known.length)}]"
    return (
        f"{'const ' * known.const}{'struct ' * (known.base == inside)}{known.base} {'*' * known.pointers}{name}{length}"
    )


def _initial(value: Expression | None) -> str:
    return "" if value is None else f" = {expression(value)}"


def _block(body: Body) -> list[str]:
    return ["  " + line for node in body for line in _statement(node)]


def _branches(node: If) -> list[str]:
    lines = [f"if ({expression(node.condition)}) {{", *_block(node.then)]
    match node.otherwise:
        case ():
            return [*lines, "}"]
        case (If() as chained,):
            first, *others = _branches(chained)
            return [*lines, "} else " + first, *others]
    return [*lines, "} else {", *_block(node.otherwise), "}"]


def _statement(node: Statement) -> list[str]:
    match node:
        case Declare(known, name, value):
            return [f"{declaration(known, name)}{_initial(value)};"]
        case Assign(target, value, operator):
            return [f"{expression(target)} {operator} {expression(value)};"]
        case Evaluate(value):
            return [expression(value) + ";"]
        case Jump(word, value):
            return [f"{word};" if value is None else f"{word} {expression(value)};"]
        case If():
            return _branches(node)
        case While(condition, body):
            return [f"while ({expression(condition)}) {{", *_block(body), "}"]
        case For(variables, condition, step, body):
            start = declaration(variables[0].type, ", ".join(item.name + _initial(item.value) for item in variables))
            return [f"for ({start}; {expression(condition)}; {variables[0].name}{step}) {{", *_block(body), "}"]
        case Block(body):
            return ["{", *_block(body), "}"]
    assert_never(node)


def definition(node: Definition) -> str:
    match node:
        case Function(name, result, parameters, body, static, comment):
            listed = ", ".join(declaration(item.type, item.name) for item in parameters) or "void"
            storage = "static inline " if node.inline else "static "
            head = f"{storage * static}{declaration(result, name)}({listed}) {{"
            return "\n".join([*filter(None, [comment]), head, *_block(body), "}"])
        case Struct(name, fields):
            lines = [f"  {declaration(field.type, field.name, name)};" for field in fields]
            return "\n".join([f"typedef struct {name} {{", *lines, f"}} {name};"])
        case Enum(name, items):
            listed = ",\n".join(f"  {item} = {value}" for item, value in items)
            return f"typedef enum {{\n{listed}\n}} {name};" if name else f"enum {{\n{listed}\n}};"
    assert_never(node)
