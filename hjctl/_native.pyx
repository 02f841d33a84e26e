"""The bridge from NumPy arrays to the kernels. The Python layer validates what it passes here."""

cimport numpy as cnp
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, uintptr_t
from libc.string cimport memcpy, memset

from .bridge.rows cimport MAX_LANES, Rows, RowSolver
from .kernel cimport api
from .kernel.core cimport types
from .kernel.core.arithmetic cimport MAX_DIM
from .kernel.geometry cimport prox
from .kernel.geometry.kinds cimport MAX_CORNER_DIM
from .kernel.law.control cimport hold
from .kernel.terminal.plant cimport whole_steps

import importlib
import os

import numpy as np

from .solution import Solution, Status

cnp.import_array()

max_dim = MAX_DIM
max_corner_dim = MAX_CORNER_DIM

include "bridge/arrays.pxi"
include "bridge/dispatch.pxi"
include "bridge/descriptions.pxi"
include "bridge/problems.pxi"
include "bridge/batches.pxi"
include "bridge/feedback.pxi"
