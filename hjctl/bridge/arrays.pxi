# Pointers into C-contiguous arrays, and new arrays, with no more overhead than NumPy's own.

cdef inline double *numbers(object array) noexcept:
    """NULL for None."""
    return NULL if array is None else <double *>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline bint is_plain(object x, int ndim, Py_ssize_t n) noexcept:
    """Whether the kernels can read x as it is, in rows of n."""
    cdef cnp.ndarray array = <cnp.ndarray>x
    return (
        type(x) is cnp.ndarray and cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE
        and cnp.PyArray_NDIM(array) == ndim and cnp.PyArray_DIM(array, ndim - 1) == n
        and cnp.PyArray_ISCARRAY_RO(array)
    )


cdef inline object new_vector(cnp.npy_intp n, const double *source):
    vector = cnp.PyArray_SimpleNew(1, &n, cnp.NPY_DOUBLE)
    if source != NULL:
        memcpy(numbers(vector), source, n * sizeof(double))
    return vector


cdef inline object new_matrix(cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp shape[2]
    shape[0], shape[1] = rows, columns
    return cnp.PyArray_SimpleNew(2, shape, cnp.NPY_DOUBLE)


cdef inline void store_row(double *rows, Py_ssize_t row, int n, const double *source) noexcept nogil:
    if rows != NULL:
        memcpy(rows + row * n, source, n * sizeof(double))
