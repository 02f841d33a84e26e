"""Random kernels in Cython, on top of tests/corpus/prelude.pxd.

With -fwrapv their behaviour is defined: every variable is set, every array has 4 entries and every index is masked, no
integer is divided by 0 or −1, and a call that changes something stands alone.
"""

from string import Template

STATE = """
cdef struct State$k:
    int count$k
    size_t size$k
    real level$k
    Kind kind$k
    const Data *data$k

cdef inline int count_of$k(State$k state) noexcept nogil:
    return state.count$k & 3
"""
# The parameters have the names that `a` might get when a function is written out.
FUNCTION = """
cdef inline $result $name(const Data *d, State$k *s, int n, size_t z, real a_0, real a_1, real *v) noexcept nogil:
    cdef real a = a_0 - a_1, b = 0.5
    cdef real t[4]
    cdef const real *row = d.weights
    cdef int p = $p, i, j
    cdef size_t w = $w
    t[0], t[1], t[2], t[3] = a_1, 1.0, -0.0, v[0]
$opening
$body
    v[4] += p
    v[5] += w & 1023
    v[6] += w >> 20
    v[7], v[8], v[9], v[10] = a, b, t[$entry], row[$entry]
$ending
"""
OWN_STATE = """\
    cdef State$k own
    cdef int *count = &own.count$k
    own.count$k, own.size$k, own.level$k, own.kind$k, own.data$k = 2, 1, 0.0, FLAT, d"""
CASE = """
cdef inline void case$k(const Data *d, int n, real x, real *v) noexcept nogil:
    cdef State$k s
    s.count$k, s.size$k, s.level$k, s.kind$k, s.data$k = $count, 3, $level, d.kind, d.other
$body
"""


class Program:
    """Functions that each may call those before it. `accepts` says whether the lifter takes a definition."""

    def __init__(self, rng, number, accepts):
        self.rng, self.k = rng, number
        self.functions = []  # the name of each, whether it gives a result, and whether it is `shaped`
        self.shaped = False  # its integers are known to an export, so it can be written out
        self.counters = []
        parts = [Template(STATE).substitute(k=number)]
        assert accepts(parts[0])
        for attempt in range(100):
            name, result, self.shaped = f"f{number}_{attempt}", rng.random() < 0.7, rng.random() < 0.55
            if accepts(text := self.function(name, result)):
                parts.append(text)
                self.functions.append((name, result, self.shaped))
            if len(self.functions) == 3:
                break
        parts.append(self.case())
        assert len(self.functions) == 3 and accepts(parts[-1])
        self.text = "".join(parts)

    def pick(self, *forms, rare=(), free=()):
        """One form, filled in. Those in `free` would keep a function from being written out."""
        if rare and self.rng.random() < 0.06:
            forms = rare
        elif not self.shaped or self.rng.random() < 0.01:
            forms += free
        return self.rng.choice(forms)

    def fill(self, form, depth):
        """In a form, {whole} and the like each stand for a new expression."""
        program = self

        class Parts(dict):
            def __missing__(self, key):
                return program.k if key == "k" else getattr(program, key)(depth - 1)

        return form.format_map(Parts())

    def is_leaf(self, depth):
        return depth <= 0 or self.rng.random() < 0.25

    def variable(self, depth=0):
        forms = ("n", "p", "d.count", "d.offset", *self.counters)
        free = ("s.count{k}", "own.count{k}", "s.data{k}.count", "data_of(d).count")
        return self.fill(self.pick(*forms, free=free), depth)

    def whole(self, depth):
        if self.is_leaf(depth):
            forms = ("{variable}",) * 6 + ("0", "1", "2", "3", "-1", "-7", "<int>SQUARE")
            rare = ("1000000000", "2147483647", "65536", "(FLAT - {variable})", "(True + {variable})")
            return self.fill(self.pick(*forms, rare=rare), depth)
        form = self.pick(
            *("({whole} + {whole})", "({variable} - {whole})", "({whole} * {whole})", "({whole} & {whole})"),
            *("({variable} >> ({whole} & 7))", "(-{variable})", "({whole} if {truth} else {whole})", "<int>{size}"),
            *("min({variable}, {whole})", "max({whole}, {variable})", "twice({whole})", "d.places[{index}]"),
            rare=(
                *("(max({variable}, 3) * 1000000000)", "(({variable} if {truth} else 5) + 2147483647)"),
                *("(({whole} if True else {size}) - 9)", "((-7 if 1 < 2 else {whole}) // 2)", "(d.kind - 5)"),
                *(
                    "({whole} >> ({size} & 7))",
                    "((v + {index}) - (v + 2))",
                ),
                "((d.kind if {truth} else {whole}) - 5)",
            ),
            free=(
                *("({variable} // (({whole} & 7) + 1))", "(({variable} + {whole}) % -3)", "({whole} | {whole})"),
                *("({variable} << ({whole} & 7))", "({whole} ^ {whole})", "rounded({real})", "<int>({truth})"),
            ),
        )
        return self.fill(form, depth)

    def index(self, depth):
        return self.fill(self.pick("0", "1", "2", "3", "({whole} & 3)", "({variable} & 3)", "({size} & 3)"), depth)

    def size(self, depth):
        if self.is_leaf(depth):
            return self.fill(self.pick("z", "w", "<size_t>{variable}", free=("d.size", "s.size{k}")), depth)
        form = self.pick(
            *("({size} + {whole})", "({size} - 1)", "({size} + 3)", "({size} * {size})", "<size_t>{whole}"),
            *("({size} >> 1)", "({size} if {truth} else 2)", "max({size}, {size})", "min({whole}, {size})"),
            rare=(
                "({size} - {size})",
                "(-{size})",
                "({size} * 65536 * 65536)",
                "({size} & -2)",
                "({size} if {truth} else {whole})",
            ),
            free=("({size} // 3)", "({size} % 5)", "({size} << 30)"),
        )
        return self.fill(form, depth)

    def sign(self, depth):
        return self.pick("<", "<=", ">", ">=", "==", "!=")

    def truth(self, depth):
        forms = ("{variable} {sign} {whole}", "{whole} {sign} {variable}", "{size} {sign} {size}", "is_flat(d)")
        forms += ("{size} {sign} {whole}", "d.kind == SQUARE", "d.gain {sign} 0.0")
        free = ("{real} {sign} {real}", "s.kind{k} != FLAT", "s.data{k}.other == NULL", "s.level{k} {sign} 0.0")
        if not self.is_leaf(depth):
            forms += ("({truth} and {truth})", "({truth} or {truth})", "{whole} {sign} {variable} {sign} {whole}")
            free += ("(not {truth})", "is_nan(v + {index})")
        return self.fill(self.pick(*forms, rare=("d.kind > {whole}",), free=free), depth)

    def real(self, depth):
        if self.is_leaf(depth):
            forms = ("a", "b", "a_0", "a_1", "0.0", "0.1", "(-1.5)", "d.gain", "s.level{k}", "{entry}", "row[{index}]")
            return self.fill(self.pick(*forms, "d.weights[{index}]"), depth)
        form = self.pick(
            *("({real} + {real})", "({real} - {real})", "({real} * {real})", "({real} / (a + {real}))", "(-{real})"),
            *("({real} * {whole})", "<real>{size}", "<real>{whole}", "({real} if {truth} else {whole})"),
            *("larger({real}, {real})", "fabs({real})", "dot({index}, row, v)", "dot(4, t, d.weights)"),
            *("pick(row, 2.0)", "select(less({real}, {real}), {real}, {real})"),
            free=("min(a, {real})", "max({whole}, b)"),
        )
        return self.fill(form, depth)

    def entry(self, depth):
        return self.fill(self.pick("v[{index}]", "t[{index}]"), depth)

    def place(self, depth):
        return self.fill(self.pick("a", "b", "a_1", "{entry}", "{entry}", "s.level{k}"), depth)

    def call(self, name, shaped):
        """A function is written out only if each of its calls gives it the same integers."""
        if shaped:
            return self.fill(name + "(d, s, 2, 3, {real}, {real}, v)", 2)
        arguments = f"{self.pick('d', 'data_of(d)')}, {self.pick('s', 's', '&own' if not self.shaped else 's')}"
        return self.fill(f"{name}({arguments}, " + "{whole}, {size}, {real}, {real}, v)", 2)

    def simple(self):
        callees = [item for item in self.functions if item[2] or not self.shaped]
        if callees and self.rng.random() < 0.12:
            name, result, shaped = self.rng.choice(callees)
            return self.pick("", "a = ", "b += ") * result + self.call(name, shaped)
        form = self.pick(
            *("{place} = {real}", "{place} += {real}", "{place} -= {real} * row[{index}]", "{place} *= {whole}"),
            *("{place} += d.weights[{index}] * {entry}", "{place} = {whole}", "{place} += {size}", "p = {whole}"),
            *("p -= {whole}", "p = <int>{size}", "w = {size}", "w += {whole}", "w -= 2"),
            *("{place}, {place} = {real}, {real}", "p, w = {whole}, {size}", "b = {entry} = {real}"),
            *("pick_row({index}, row, 1.0, t)", "row = v", "row = d.weights", "s.count{k} = {whole}"),
            *("s.size{k} = {size}", "s.kind{k} = SQUARE", "s.data{k} = d"),
            *("pick_row(2, row, 2.0, v + 2)", "v[{index}] += d.weights[0] * a_0"),
            free=(
                *("own = s[0]", "s[0] = own", "own.count{k} -= 1", "count[0] = {whole}", "s = &own"),
                *("count[0], s[0] = {whole}, own", "own, p = s[0], count[0]", "p = count[0] = {whole}"),
                *("n = {whole}", "row = data_of(d).weights"),
            ),
        )
        return self.fill(form, 3)

    def block(self, length, depth):
        return [line for _ in range(length) for line in self.statement(depth)]

    def inner(self, depth):
        return ["    " + line for line in self.block(self.rng.randint(1, 3), depth - 1)]

    def statement(self, depth):
        chance = self.rng.random()
        if depth == 0 or chance < 0.65:
            return [self.simple()]
        if chance < 0.85:
            test = self.pick("{truth}", "{truth}", "{truth}", "a {sign} {real}", free=("{whole} or {real}",))
            lines = [self.fill(f"if {test}:", 3), *self.inner(depth)]
            if self.counters and not self.shaped and self.rng.random() < 0.5:
                return [*lines, "    " + self.pick("break", "continue")]
            return lines + (["else:", *self.inner(depth)] if self.rng.random() < 0.5 else [])
        bounds = self.pick("{whole} & 3", "d.count", "1, n & 3", "3, -1, -1", free=("count_of{k}(own)",))
        counter = "ij"[len(self.counters)]
        head = self.fill(f"for {counter} in range({bounds}):", 2)
        self.counters.append(counter)
        lines = [head, *self.inner(depth), *[f"    own.count{self.k} -= 1"] * ("own" in bounds)]
        self.counters.pop()
        return lines

    def function(self, name, result):
        body = self.block(self.rng.randint(3, 6), 2)
        owns = not self.shaped or any("own" in line or "count[" in line for line in body)
        return Template(FUNCTION).substitute(
            k=self.k,
            name=name,
            result="real" if result else "void",
            p=self.rng.choice(["n", "3", "-2"]),
            w=self.rng.choice(["z", "5"]),
            entry=self.rng.randrange(4),
            opening=Template(OWN_STATE).substitute(k=self.k) * owns + "\n    unroll(400)" * self.shaped,
            body="\n".join("    " + line for line in body),
            ending=f"    return {self.pick('a', 'a_1 + b', 'p')}" * result,
        )

    def case(self):
        """It keeps what each function gives, and most fields. A store to one that it leaves out may be dropped."""
        lines = []
        for place, (name, result, shaped) in enumerate(self.functions):
            whole = "2, 3" if shaped else self.rng.choice(["n, 3", "2, <size_t>n", "d.count, d.size"])
            lines.append(f"v[{11 + 12 * place}] = " * result + f"{name}(d, &s, {whole}, x, 0.25, v + {12 * place})")
        fields = ["s.count{k}", "s.size{k}", "s.level{k}", "<int>s.kind{k}", "s.data{k}.gain"]
        lines += [f"v[{36 + place}] = {self.fill(field, 0)}" for place, field in enumerate(self.rng.sample(fields, 3))]
        return Template(CASE).substitute(
            k=self.k,
            count=self.rng.choice(["0", "n", "d.count"]),
            level=self.rng.choice(["0.0", "x", "d.gain"]),
            body="\n".join("    " + line for line in lines),
        )
