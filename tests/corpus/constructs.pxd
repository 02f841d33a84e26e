"""Constructs whose meaning the lifter must keep. Each `case_` function takes two integers and a real."""

from .arithmetic cimport real


cdef enum Colour:
    RED
    GREEN = 5
    BLUE


cdef struct Pair:
    int first, second
    real parts[2]
    size_t count
    int *counter


cdef inline int bump(int *counter) noexcept nogil:
    counter[0] += 1
    return counter[0]


cdef inline int twice(int a) noexcept nogil:
    return 2 * a


cdef inline Pair make_pair(int a, int b) noexcept nogil:
    cdef Pair pair
    pair.first, pair.second, pair.count, pair.counter = a, b, 3, NULL
    pair.parts[0] = pair.parts[1] = 0.5
    return pair


cdef inline int first_of(Pair pair) noexcept nogil:
    return pair.first


cdef inline real case_division_truncates(int a, int b, real x) noexcept nogil:
    return x if b == 0 else a // b + 100 * (a % b) + -a // 2


cdef inline real case_division_in_place(int a, int b, real x) noexcept nogil:
    a //= 2
    b %= 3
    x /= 4
    return a + 10 * b + x


cdef inline real case_other_operators_in_place(int a, int b, real x) noexcept nogil:
    a *= b + 1
    a -= b - 2
    a &= 127
    a <<= 2
    a |= 1
    a ^= b & 7
    a >>= 1
    x *= a - x
    return x


cdef inline real case_mixed_division(int a, int b, real x) noexcept nogil:
    return x / 2 + a / 4.0 + <real>a / (2 * b + 1) + 1.0 / 3.0


cdef inline real case_precedence(int a, int b, real x) noexcept nogil:
    return a - (b - x) - -a * (b + 1) + (a & 3 == 1) + ((a & 7) << 1 + (b & 1)) + (a | b & 2) + x / (2.0 * 4.0)


cdef inline real case_truths_as_values(int a, int b, real x) noexcept nogil:
    cdef bint either = a > 0 or b > 0, both = a > 0 and (not b or x > 1.0)
    return either + 2 * both + 4 * ((not a) == (not b)) + 8 * (not a < b)


cdef inline real case_numbers_as_conditions(int a, int b, real x) noexcept nogil:
    if (a or b) and (x or a & 1):
        return 1.0 if a and b else 2.0
    elif not (a if b else 0):
        return 3.0
    return 4.0


cdef inline real case_logic_stops_early(int a, int b, real x) noexcept nogil:
    cdef int calls = 0
    cdef bint found = a > 0 and bump(&calls) > b or x > 0.0 and bump(&calls) > 1
    return found + 10 * calls


cdef inline real case_chained_comparisons(int a, int b, real x) noexcept nogil:
    cdef int calls = 0
    return (0 < twice(a) < 5) + 2 * (a <= b != x) + 4 * (a == b == 1) + 8 * (a < b < bump(&calls))


cdef inline real case_choices_take_the_wider_type(int a, int b, real x) noexcept nogil:
    cdef real extremes = min(a, x) / 2 + min(twice(a), b) + 7 * max(twice(a), b)
    return (a if b > 0 else x) / 2 + (1 if a > 0 else 2 if b > 0 else 3) + extremes


cdef inline real case_casts(int a, int b, real x) noexcept nogil:
    cdef size_t size = <size_t>(a & 15) * 3
    return <int>x + <int>(x * -1.5) * b + <real>(a < b) + size // 2


cdef inline real case_swaps(int a, int b, real x) noexcept nogil:
    cdef int table[3]
    cdef int i = 0
    table[0], table[1], table[2] = a, b, 7
    a, b = b, a - b
    table[0], table[1] = table[1], table[0]
    i, table[i] = 2, 9
    return a + 3 * b + 10 * table[0] + 100 * table[1] + 1000 * table[2] + x


cdef inline real case_swaps_through_pointers(int a, int b, real x) noexcept nogil:
    cdef Pair pair = make_pair(a, b)
    cdef Pair *same = &pair
    cdef int *first = &pair.first
    cdef int *alias = &a
    alias[0], b = 5, a
    pair.first, pair.second = 11, same.first
    pair.first, x = 13, first[0]
    a, pair.count = 17, alias[0]
    return a + 3 * b + 10 * pair.first + 100 * pair.second + 1000 * x + 10000 * <int>pair.count


cdef inline real case_values_come_before_targets(int a, int b, real x) noexcept nogil:
    cdef int calls = 0
    a, b = bump(&calls), bump(&calls)
    calls, x = 10, bump(&calls)
    return a + 10 * b + 100 * x + 1000 * calls


cdef inline real case_one_value_for_several_targets(int a, int b, real x) noexcept nogil:
    cdef int table[2]
    cdef int calls = 0
    table[0] = table[1] = 0
    x = a = bump(&calls) + b
    calls = table[calls] = 0 * b
    b = table[0] = b + 1
    return x + 10 * a + 100 * calls + 1000 * table[0] + b


cdef inline real case_a_range_is_taken_once(int a, int b, real x) noexcept nogil:
    cdef Pair pair = make_pair(a, b)
    cdef int total = 0, calls = b, i
    for i in range(a):
        a -= 1
        total += i
    for i in range(pair.second):
        pair.second -= 1
        total += 10 * i
    for i in range(calls):
        total += 100 * bump(&calls) + i
    for i in range(bump(&calls)):
        total += 1000 * i
    return total + x


cdef inline real case_loops_and_jumps(int a, int b, real x) noexcept nogil:
    cdef int i, _unused
    for i in range(a, -1, -1):
        if i == b:
            continue
        for _unused in range(2, i):
            x += 1.0
            if x > 6.0:
                break
    while b > 0:
        b -= 2
        x *= 0.5
    return x


cdef inline real case_structures_are_copied(int a, int b, real x) noexcept nogil:
    cdef Pair original = make_pair(a, b), other
    cdef Pair *pointer = &original
    other = pointer[0]
    other.parts[1], other.counter = x, &a
    bump(other.counter)
    return original.parts[1] + other.parts[1] + a + make_pair(b, a).first + (original.counter == NULL)


cdef inline real case_pointers(int a, int b, real x) noexcept nogil:
    cdef real table[4]
    cdef real *middle = table + 2
    cdef int i
    for i in range(4):
        table[i] = i * x + b
    middle += a & 1
    return middle[-1] + (middle - 2)[1] + <int>(middle - table)


cdef inline real case_a_pointer_difference_is_signed(int a, int b, real x) noexcept nogil:
    cdef real table[4]
    return ((table + (a & 3)) - (table + 2) < b) + x


cdef inline real case_wide_choices_go_to_ints(int a, int b, real x) noexcept nogil:
    cdef int product = max(a, 3) * b - (1 if x > 0.0 else a)
    x += min(a, 3) >> 1
    return product + twice(min(a + 1, b) * 5) + <int>max(a, 3) * 1000 + max(a, b) * b + x


cdef inline real case_a_structure_changes_with_its_fields(int a, int b, real x) noexcept nogil:
    cdef Pair pair = make_pair(a, b), other = make_pair(b, a)
    cdef int *first = &pair.first
    cdef int _turn
    for _turn in range(first_of(pair)):
        pair.first -= 1
        x += 1.0
    first[0], other = 50, pair
    pair, b = other, first[0]
    return x + 100 * other.first + 10000 * b


cdef inline real case_a_target_moves_after_the_values(int a, int b, real x) noexcept nogil:
    cdef Pair pairs[2]
    cdef Pair pair = make_pair(0, b)
    pairs[bump(&pair.first)].second, b = a, pair.first
    return pairs[1].second + 100 * b + x


cdef inline real case_enumerators_and_reserved_words(int a, int b, real x) noexcept nogil:
    cdef Colour new = BLUE if a > b else RED
    cdef real near = 1_0.5e-1
    return <int>new + near * x + (new == GREEN)
