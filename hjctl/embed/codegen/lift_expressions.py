"""Cython's expressions as C. Each gets its type, since the two languages agree on some types only."""

import re
from dataclasses import replace

from .lift_scope import INT, NUMBER, SIZE, TRUTH, VOID, Node, Scope, in_c, kind, refuse, safe, whole_literal
from .lift_values import (
    Lifted,
    Width,
    address_only,
    folded,
    joined,
    require_any_order,
    require_undecided,
    require_within_int,
    stored,
    width_of_choice,
    width_of_operation,
)
from .tree import (
    LAZY_MACROS,
    NULL,
    REAL_LITERAL,
    Binary,
    Call,
    Cast,
    Choice,
    Expression,
    Index,
    Member,
    Name,
    Number,
    Type,
    Unary,
)


def _may_be_call(code: Expression) -> bool:
    """Even once an export has made its choices."""
    if isinstance(code, Choice):
        return _may_be_call(code.then) or _may_be_call(code.otherwise)
    return isinstance(code, Call) and code.function != REAL_LITERAL


class Expressions:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def lift(self, node: Node, tested: bool = False) -> Lifted:
        """`tested` means that only its truth counts."""
        value = self.low_bits(node, tested)
        require_within_int(node, value)
        return value

    def low_bits(self, node: Node, tested: bool = False) -> Lifted:
        """For a use that may need no more of an integer than an int holds."""
        match kind(node):
            case "NameNode" if node.name in self.scope.variables:
                return stored(Lifted(Name(safe(node.name)), self.scope.variables[node.name]), (node.name,))
            case "NameNode" if node.name in self.scope.constants:
                return Lifted(*self.scope.constants[node.name])
            case "IntNode":
                return Lifted(whole_literal(node), INT, width=Width.LITERAL, constant=int(node.value))
            case "FloatNode":
                number = float(node.value)
                return Lifted(Call(REAL_LITERAL, (Number(repr(number)),)), NUMBER, constant=number)
            case "BoolNode":
                return Lifted(Number(str(int(node.value))), TRUTH, constant=int(node.value))
            case "NullNode":
                return Lifted(NULL, Type(VOID.base, 1))
            case "AttributeNode" | "IndexNode":
                return self._part(node)
            case "SimpleCallNode" if kind(node.function) == "NameNode":
                return self._call(node)
            case "AddNode" | "SubNode" | "MulNode" | "DivNode" | "ModNode" | "IntBinopNode" | "BitwiseOrNode":
                return self.operation(node, node.operator, *map(self.low_bits, (node.operand1, node.operand2)))
            case "BoolBinopNode":
                return self._logic(node, tested)
            case "PrimaryCmpNode":
                return self._comparison(node)
            case "CondExprNode":
                return self._conditional(node, tested)
            case "NotNode":
                require_undecided(node, operand := self.test(node.operand))
                return joined(Unary("!", operand.code), TRUTH, operand)
            case "UnaryMinusNode":
                operand = self.low_bits(node.operand)
                difference = self.operation(node, "-", Lifted(Number("0"), INT, constant=0), operand)
                return replace(difference, code=Unary("-", operand.code))
            case "AmpersandNode" if (operand := self.lift(node.operand)).place and operand.type.length is None:
                pointer = replace(operand.type, pointers=operand.type.pointers + 1)
                return replace(joined(Unary("&", operand.code), pointer, address_only(operand)), pointee=operand.place)
            case "TypecastNode":
                wanted = self.scope.declaration(node.base_type, node.declarator)[1]
                self.require_fit(node, operand := self.low_bits(node.operand), wanted)
                return replace(joined(self._cast(operand, wanted), wanted, operand), pointee=operand.pointee)
        return refuse(node, repr(node.name) if kind(node) == "NameNode" else kind(node))

    def test(self, node: Node) -> Lifted:
        return self.lift(node, tested=True)

    def converted(self, node: Node, wanted: Type) -> Lifted:
        value = self.low_bits(node)
        self.require_fit(node, value, wanted)
        return self.widened(value, wanted)

    def _cast(self, value: Lifted, wanted: Type) -> Expression:
        """Compilers can be asked to warn of a cast that takes a call's result between integers and reals."""
        old, new = self.scope.arithmetic(value.type), self.scope.arithmetic(wanted)
        if _may_be_call(value.code) and (old, new) in ((NUMBER, INT), (INT, NUMBER), (TRUTH, NUMBER)):
            return Call("hjctl_as_real" if new == NUMBER else "hjctl_as_int", (value.code,))
        return Cast(in_c(wanted), value.code)

    def widened(self, value: Lifted, wanted: Type) -> Lifted:
        """Spells out C's own conversion of an integer to a real or a size, which compilers can be asked to warn of."""
        old, new = self.scope.arithmetic(value.type), self.scope.arithmetic(wanted)
        widens = (new == NUMBER and old in (TRUTH, INT, SIZE)) or (new, old) == (SIZE, INT)
        if new is None or not widens or isinstance(value.code, Number):
            return value
        return replace(value, code=self._cast(value, new), type=new, place=(), width=Width.INT)

    def _alike(self, left: Lifted, right: Lifted) -> tuple[Expression, Expression]:
        return self.widened(left, right.type).code, self.widened(right, left.type).code

    def require_fit(self, node: Node, value: Lifted, wanted: Type) -> None:
        if self.scope.arithmetic(wanted) == TRUTH != self.scope.arithmetic(value.type):
            refuse(node, "a number that is taken as a truth (compare it with 0)")
        if self.scope.arithmetic(wanted) != INT:
            require_within_int(node, value)
        bases = {wanted.base, value.type.base}
        if len(bases) == 2 and value.code != NULL and not bases.isdisjoint(self.scope.fields):
            refuse(node, "a structure that is taken as another type, since an export changes its layout,")

    def _common(self, node: Node, *operands: Lifted) -> Type:
        kinds = {self.scope.arithmetic(operand.type) for operand in operands}
        if None in kinds:
            refuse(node, "arithmetic on what is not a number")
        common = next(known for known in (NUMBER, SIZE, INT, TRUTH) if known in kinds)
        if common != INT:
            require_within_int(node, *operands)
        return common

    def _require_signed(self, node: Node, *operands: Lifted) -> None:
        """An enumerator is an int. Whether a variable that holds one is signed, each compiler decides."""
        for operand in operands:
            is_enumerator = isinstance(operand.code, Name) and not operand.place
            if operand.type.base in self.scope.enums and not (operand.type.indirect or is_enumerator):
                refuse(node, "an enumeration that is taken as a number (cast it to int)")

    def _part(self, node: Node) -> Lifted:
        """A field or an element."""
        if kind(node) == "IndexNode":
            base, index = self.lift(node.base), self.low_bits(node.index)
            if not base.type.indirect or self._common(node, index) == NUMBER:
                refuse(node, "this index")
            require_any_order(node, base, index)
            return stored(
                joined(Index(base.code, index.code), base.type.element(), base, index), base.pointee or ("*",)
            )
        owner = self.lift(node.obj)
        known = self.scope.fields.get(owner.type.base, {}).get(node.attribute) or refuse(node, "this attribute")
        code, arrow = Member(owner.code, safe(node.attribute), owner.type.indirect), owner.type.indirect
        part = joined(code, known, owner if arrow else address_only(owner))
        return stored(part, (*(owner.pointee if arrow else owner.place), node.attribute))

    def _call(self, node: Node) -> Lifted:
        name = node.function.name
        if name in ("min", "max") and len(node.args) == 2:
            a, b = map(self.lift, node.args)
            if a.writes or b.writes:
                refuse(node, f"{name} of a call that changes something")
            require_undecided(node, a, b)
            self._require_signed(node, a, b)
            wins = Binary("<" if name == "min" else ">", *self._alike(b, a))
            return self._choice(node, joined(wins, TRUTH, a, b), b, a)
        signature = self.scope.functions.get(name)
        if signature is None or name in self.scope.variables or len(node.args) != len(signature.parameters):
            refuse(node, f"this call of {name}")
        types = signature.parameters.values()
        arguments = [self.converted(item, wanted) for item, wanted in zip(node.args, types, strict=True)]
        require_any_order(node, *arguments)
        if signature.name in LAZY_MACROS and any(item.writes for item in arguments):
            refuse(node, f"a call that changes something, in an argument of the macro {name},")
        passed = [(item.pointee, wanted) for item, wanted in zip(arguments, types, strict=True) if wanted.indirect]
        own = Lifted(
            NULL,
            VOID,
            frozenset(path for path, _ in passed if path),
            frozenset(path for path, wanted in passed if path and not wanted.const),
        )
        call = joined(Call(signature.name, tuple(item.code for item in arguments)), signature.result, own, *arguments)
        return replace(call, pointee=next((path for path, _ in passed if path), ()))

    def operation(self, node: Node, operator: str, left: Lifted, right: Lifted) -> Lifted:
        """With Cython's `cdivision`, // and % on integers are C's."""
        require_any_order(node, left, right)
        sides = (left.code, right.code) if operator in ("<<", ">>") else self._alike(left, right)
        code = Binary("/" if operator == "//" else operator, *sides)
        if left.type.indirect and operator in ("+", "-"):
            pointer = replace(left.type.element(), pointers=left.type.element().pointers + 1)
            if right.type.indirect:
                return replace(joined(code, INT, left, right), width=Width.LONG)
            return replace(joined(code, pointer, left, right), pointee=left.pointee)
        self._require_signed(node, left, right)
        known = self._common(node, left, right, Lifted(NULL, INT))
        if operator not in ("+", "-", "*", *(["/"] if known == NUMBER else ["//", "%", "&", "|", "^", "<<", ">>"])):
            refuse(node, f"{operator} on {'reals' if known == NUMBER else 'integers'}")
        if operator in ("<<", ">>") and known == SIZE != self.scope.arithmetic(left.type):
            refuse(node, "a shift of an int by a size_t")
        width = width_of_operation(node, operator, left, right) if known == INT else Width.INT
        return replace(joined(code, known, left, right), width=width, constant=folded(node, operator, left, right))

    def _logic(self, node: Node, tested: bool) -> Lifted:
        left, right = self.lift(node.operand1, tested), self.lift(node.operand2, tested)
        require_undecided(node, left)
        if not tested and any(self.scope.arithmetic(side.type) != TRUTH for side in (left, right)):
            refuse(node, f"the value of `{node.operator}` on what is not a truth")
        return joined(Binary("&&" if node.operator == "and" else "||", left.code, right.code), TRUTH, left, right)

    def _comparison(self, node: Node) -> Lifted:
        """In a chain, C takes each middle operand twice."""
        left, chain = self.lift(node.operand1), None
        while node is not None:
            right = self.lift(node.operand2)
            if not re.fullmatch(r"[<>]=?|[=!]=", node.operator):
                refuse(node, repr(node.operator))
            if node.cascade is not None and right.writes:
                refuse(node, "a call that changes something, in the middle of a chain of comparisons,")
            require_any_order(node, left, right)
            require_undecided(node, left, right)
            if node.operator not in ("==", "!=") and left.type.base != right.type.base:
                self._require_signed(node, left, right)
            link = joined(Binary(node.operator, *self._alike(left, right)), TRUTH, left, right)
            chain = link if chain is None else joined(Binary("&&", chain.code, link.code), TRUTH, chain, link)
            left, node = right, node.cascade
        assert chain is not None
        return chain

    def _conditional(self, node: Node, tested: bool) -> Lifted:
        require_undecided(node, condition := self.test(node.condition))
        arms = [self.low_bits(arm, tested) for arm in (node.true_val, node.false_val)]
        choice = self._choice(node, condition, *arms)
        for arm in arms if self.scope.arithmetic(choice.type) == SIZE else ():
            # Where a real is wanted, Cython converts each arm to that, and a negative one stays negative.
            if self.scope.arithmetic(arm.type) == INT and (arm.constant is None or arm.constant < 0):
                refuse(node, "a choice between a size_t and an int (cast one of them)")
        return choice

    def _choice(self, node: Node, condition: Lifted, then: Lifted, otherwise: Lifted) -> Lifted:
        known, arms = (otherwise if then.code == NULL else then).type, [then.code, otherwise.code]
        if self.scope.arithmetic(known) and then.type != otherwise.type:
            known = self._common(node, then, otherwise)
            if then.type.base != otherwise.type.base:
                self._require_signed(node, then, otherwise)
            arms = [
                arm.code if in_c(self._common(node, arm)) == in_c(known) else self._cast(arm, known)
                for arm in (then, otherwise)
            ]
        choice = joined(Choice(condition.code, *arms), known, condition, then, otherwise)
        width = width_of_choice(then, otherwise) if self.scope.arithmetic(known) == INT else Width.INT
        return replace(choice, pointee=then.pointee or otherwise.pointee, width=width)
