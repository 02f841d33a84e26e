"""The caller's memory, handed out as tables."""

from .arithmetic cimport real
from .types cimport NO_MEMORY, SOLVED, Arena, Status, Whole
from .vectors cimport copy, fill, sum_norm


cdef inline real *take(Arena *arena, size_t count) noexcept nogil:
    """A table of zeros, after a cell with its length, by which an export finds its end. NULL if it does not fit.

    After a failure every later table fails too, so one check serves for several.
    """
    cdef real *header
    cdef Whole *length
    if arena.used > arena.capacity or count + 1 > arena.capacity - arena.used:
        arena.used = arena.capacity + 1
        return NULL
    header = arena.memory + arena.used
    length = <Whole *>header
    length[0] = <int>count
    arena.used += count + 1
    fill(<int>count, 0.0, header + 1)
    return header + 1


cdef inline Whole *take_wholes(Arena *arena, size_t count) noexcept nogil:
    """A table of integers, which the caller fills."""
    return <Whole *>take(arena, count)


cdef inline bint exhausted(const Arena *arena) noexcept nogil:
    return arena.used > arena.capacity


cdef inline void give_back(Arena *arena, const real *table) noexcept nogil:
    """Frees the table and all that were taken after it."""
    arena.used = <size_t>(table - arena.memory) - 1


cdef inline bint resize(Arena *arena, real *table, size_t count) noexcept nogil:
    """Changes the length of a table, and frees all that were taken after it. New entries are not cleared."""
    cdef Whole *length = <Whole *>(table - 1)
    cdef size_t start = <size_t>(table - arena.memory)
    if exhausted(arena) or count > arena.capacity - start:
        arena.used = arena.capacity + 1
        return False
    length[0], arena.used = <int>count, start + count
    return True


cdef inline real *move_down(Arena *arena, const real *freed, size_t count) noexcept nogil:
    """Makes a table of numbers that were given back, and have not been written over."""
    cdef real *table = take(arena, 0)
    copy(<int>count, freed, table)
    resize(arena, table, count)
    return table


cdef inline real *keep_table(Arena *arena, int count, const real *values) noexcept nogil:
    cdef real *table = take(arena, count)
    if table != NULL:
        copy(count, values, table)
    return table


cdef inline real *keep_center(Arena *arena, int n, const real *center) noexcept nogil:
    """A copy, or NULL for the origin."""
    return NULL if center == NULL or sum_norm(n, center) == 0.0 else keep_table(arena, n, center)


cdef inline Status outcome(const Arena *arena) noexcept nogil:
    return NO_MEMORY if exhausted(arena) else SOLVED
