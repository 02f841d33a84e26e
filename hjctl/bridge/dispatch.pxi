# Chooses, once, the widest lanes that this processor can run.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define HJCTL_HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #else
    #define HJCTL_HAS_AVX2 0
    #endif
    """
    const bint HJCTL_HAS_AVX2


def _load_lanes():
    names = ["avx2" if HJCTL_HAS_AVX2 else "neon", "portable"]
    for name in names[os.environ.get("HJCTL_PORTABLE", "") not in ("", "0"):]:
        try:
            return name, importlib.import_module(f"hjctl.bridge.lanes_{name}").row_solver
        except ModuleNotFoundError:  # not built for this processor or compiler
            continue
    raise ImportError("hjctl's extension modules are not built")


lanes, _capsule = _load_lanes()
cdef RowSolver solve_in_lanes = <RowSolver>PyCapsule_GetPointer(_capsule, "hjctl.row_solver")
