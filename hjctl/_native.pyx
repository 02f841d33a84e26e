"""The bridge from NumPy arrays to the kernels. The Python layer validates what it passes here."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, uintptr_t
from libc.string cimport memcpy, memset

from .bridge.rows cimport MAX_LANES, Rows, RowSolver
from .kernel cimport api
from .kernel.common cimport call, ranges, refusals
from .kernel.common.coordinates cimport find_inner, has_inner_coordinates, keep_coordinates
from .kernel.common.plant cimport previous_count, wrap_angles
from .kernel.core cimport types
from .kernel.core.arena cimport keep_table, outcome, take_wholes
from .kernel.core.arithmetic cimport INF, LONG_WORK, MAX_DIM, poll
from .kernel.core.status cimport has_answer
from .kernel.geometry cimport cone, prox
from .kernel.geometry.kinds cimport MAX_CORNER_DIM, is_quadratic
from .kernel.hopf.build_game cimport refuse_disturbance
from .kernel.law cimport memory as loop_memory
from .kernel.law.build cimport build_loop, memory_size, trial_size
from .kernel.law.full_law cimport apply_law, apply_law_warm, find_kept_plan, law_warm_size
from .kernel.law.loop cimport find_initial_input, step_loop
from .kernel.solve cimport families
from .kernel.solve.build cimport MAX_DELAY, work_size
from .kernel.solve.user_calls cimport InnerSample, hold_for_user, min_time_for_user, solve_for_user, take_sample
from .kernel.staged cimport constraints
from .kernel.staged.build cimport add_target_to_center, add_tightening
from .kernel.staged.build_impulses cimport drop_impulses, impulse_count
from .kernel.staged.family cimport refuse_limits, largest_set_constraint
from .kernel.staged.qp cimport all_rows
from .kernel.staged.setup cimport apply_affine
from .kernel.staged.steady_reference cimport find_reference_rows
from .kernel.terminal.build cimport add_steady_target
from .kernel.terminal.build_unconstrained cimport add_unconstrained_gain

import importlib
import os

import numpy as np

from ._util.progress import raise_if_cancelled
from .solution import Solution, Status

cnp.import_array()

max_dim, max_delay = MAX_DIM, MAX_DELAY

include "bridge/arrays.pxi"
include "bridge/interrupts.pxi"
include "bridge/dispatch.pxi"
include "bridge/statuses.pxi"
include "bridge/refusals.pxi"
include "bridge/descriptions.pxi"
include "bridge/design.pxi"
include "bridge/stages.pxi"
include "bridge/guards.pxi"
include "bridge/coordinates.pxi"
include "bridge/problems.pxi"
include "bridge/steady.pxi"
include "bridge/feedback.pxi"
include "bridge/loops.pxi"
include "bridge/batches.pxi"
