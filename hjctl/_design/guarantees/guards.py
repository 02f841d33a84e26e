"""The tables of hjctl_guard: MPC with an artificial equilibrium and a terminal invariant ellipsoid.

kernel/guard/invariant_plan.pxd states the problem, and include/hjctl_types.h says what each table holds.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...dynamics import entry_matrix
from ...sets import Set
from ..riccati import LqrLaw, feedback_of, triangular_root
from ..steady import pole_text
from .scaling import SLOWEST_POLE, ScaledBlock, spectral_radius
from .system import ON_STATE, Block, Index, System
from .tubes import LONGEST_RESPONSE, TooLargeError, Tube, Tubes, settling_steps, tubes_of

GuardRole = Literal["tracks", "filters_input", "filters_law"]

MAX_VARIABLES = 1024
MAX_BOUNDS = 2**22
MAX_TUBE_STAGES = 100  # to which the control horizon may grow, so that the tube's gain answers a disturbance
MAX_TAIL = 400  # stages of the constraint horizon after the control horizon
TAIL_DECAY = 0.05
TAIL_SLACK = 0.1  # of the slack that the tube leaves an equilibrium, which the tail's tightening may take besides
OFFSET_WEIGHT = 10.0  # the cost of an equilibrium off the target, beside that of going there later
# A filter's constraints back off by float32's round-off at each stage, in either precision; and by at most this in all.
FILTER_BACKOFF, MAX_TOTAL_BACKOFF = 1e-5, 3e-3
LEAST_BACKOFF = 1e-9
LEAST_RADIUS = 1e-12  # which float32 can square, where a disturbance has died away by the end of the tail
RECOVERY_MARGIN = 0.2  # of the slack that an equilibrium has


@dataclass
class Tables:
    state_index: Index
    input_index: Index
    free_stages: int
    stages: int
    constraint_layout: list[list[int]]
    ba: Array
    feedback: Array
    map: Array
    offsets: Array | None
    shapes: list[tuple[float, float, float]]
    equilibria: Array
    drift_to_steady: Array
    state_to_theta: Array
    reference_to_theta: Array | None
    terminal_root: Array
    value_root: Array
    terminal_supports: Array
    constraint_scales: Array
    input_scales: Array
    cost_scale: float
    contraction: float  # of ‖terminal_root·e‖, in a step
    recovery_margins: Array | None = None
    tube_gain: Array | None = None
    tightening: Array | None = None
    least_radius: float = 0.0
    least_backoff: float = LEAST_BACKOFF


def _terminal_ellipsoid(scaled: ScaledBlock, gain: Array) -> tuple[Array, Array, float]:
    """S, from a Lyapunov equation; each constraint's largest change over ‖Se‖ ≤ 1; and ‖S(A + BK)S⁻¹‖."""
    from scipy.linalg import solve_discrete_lyapunov

    block, scales = scaled.block, scaled.state_scales
    if not block.n:
        return np.zeros((0, 0)), np.zeros(len(block.constraints)), 0.0
    closed = (block.a + block.b @ gain) * scales / scales[:, None]
    outputs = [each.rows @ np.vstack([gain, np.eye(block.n)]) * scales for each in block.constraints]
    scaled_outputs = (each / scale for each, scale in zip(outputs, scaled.constraint_scales, strict=True))
    rows = np.vstack([np.zeros(block.n), *scaled_outputs])
    weight = rows.T @ rows
    weight += np.diag(1e-4 * weight.diagonal() + 1e-8 * (weight.diagonal().max() or 1.0))
    square = solve_discrete_lyapunov(closed.T / max(spectral_radius(closed), 0.1) ** 0.3, weight)
    root = np.linalg.cholesky(square / 2 + square.T / 2).T
    inverse = np.linalg.inv(root)
    supports = np.array([np.linalg.norm(each @ inverse, 2) for each in outputs])
    return root / scales, supports, float(np.linalg.norm(root @ closed @ inverse, 2))


def _nearest_theta(scaled: ScaledBlock, state_root: Array, input_root: Array, share: float) -> tuple[Array, Array]:
    """The map from (u, x) to the θ that minimises ‖state_root·(x(θ) − x)‖, and then ‖input_root·(u(θ) − u)‖.

    Also a root of that cost's Hessian in θ. The directions that the state leaves open have this share of the input's.
    """
    m, free = scaled.block.m, scaled.equilibria[:, :-1]
    left, values, right = np.linalg.svd(np.vstack([state_root @ free[m:], np.zeros((m, m))]), full_matrices=False)
    scale = np.linalg.norm(state_root * scaled.state_scales) if state_root.size else 0.0
    rank = np.count_nonzero(values > 1e-7 * scale)
    by_state = right[:rank].T / values[:rank] @ left[: len(state_root), :rank].T @ state_root
    others, nearest = right[rank:].T, np.hstack([np.zeros((m, m)), by_state])
    moved = input_root @ free[:m] @ others
    nearest += others @ np.linalg.pinv(moved) @ input_root @ (np.eye(m, len(free)) - free[:m] @ nearest)
    open_rows = np.sqrt(share) * moved @ others.T + 1e-6 * (values.max(initial=0) or 1.0) * others @ others.T
    return nearest, triangular_root(np.vstack([values[:rank, None] * right[:rank], open_rows]))


def _nominal_tables(scaled: ScaledBlock, law: LqrLaw, steps: int, cost_root: Array | None) -> Tables:
    """θ and w are scaled so that the cost is ½·cost_scale·‖(θ, w)‖². A guard that tracks has Q's root, `cost_root`."""
    block, m, constraints = scaled.block, scaled.block.m, scaled.block.constraints
    w_to_input, input_root = law.feedback[:, :m], np.asarray(np.linalg.inv(law.feedback[:, :m]), float)
    unit = float((scaled.input_scales / np.linalg.norm(w_to_input, axis=1)).min(initial=np.inf)) if m else 1.0
    nearest, theta_root = _nearest_theta(scaled, law.root, input_root, 1.0)
    to_reference = None
    if cost_root is not None:
        to_reference, offset_root = _nearest_theta(scaled, cost_root, input_root, 1e-4)
        moves = scaled.equilibria[m:, :-1] @ np.linalg.inv(offset_root)
        weighted = cost_root @ moves
        ratio = np.linalg.norm(law.root @ moves @ weighted.T @ weighted, 2) if weighted.size else 0.0
        theta_root = offset_root * np.sqrt(OFFSET_WEIGHT) * max(float(ratio), 1.0)
    terminal_root, terminal_supports, contraction = _terminal_ellipsoid(scaled, law.gain)
    if not contraction < 1:
        raise ValueError("no limit can be kept for ever: the feedback settles too slowly for the precision")
    tail = min(settling_steps(block.a + block.b @ law.gain, TAIL_DECAY), MAX_TAIL)
    firsts = np.cumsum([0, *(len(each.rows) for each in constraints)]).tolist()
    offsets = np.concatenate([np.zeros(0), *(each.offsets for each in constraints)])
    directions = scaled.equilibria[:, :-1] @ np.linalg.inv(theta_root / unit)
    return Tables(
        state_index=block.states,
        input_index=block.inputs,
        free_stages=steps,
        stages=steps + tail,
        constraint_layout=[[firsts[i], len(each.rows), each.kind, each.first] for i, each in enumerate(constraints)],
        ba=np.hstack([block.b, block.a]),
        feedback=np.hstack([unit * w_to_input, law.gain]),
        map=np.vstack([np.zeros((0, m + block.n)), *(each.rows for each in constraints)]),
        offsets=offsets if offsets.any() else None,
        shapes=[each.shape for each in constraints if each.shape is not None],
        equilibria=np.column_stack([directions, scaled.equilibria[:, -1]]),
        drift_to_steady=scaled.drift_to_steady,
        state_to_theta=theta_root / unit @ nearest[:, m:],
        reference_to_theta=None if to_reference is None else theta_root / unit @ to_reference,
        terminal_root=terminal_root,
        value_root=law.root,
        terminal_supports=terminal_supports,
        constraint_scales=scaled.constraint_scales,
        input_scales=np.maximum(scaled.input_scales.min(initial=np.inf), scaled.input_scales / 100),
        cost_scale=unit**2,
        contraction=contraction,
    )


def _add_tube(tables: Tables, tube: Tube, law: LqrLaw) -> Array:
    """The tube's gain answers a disturbance over the free stages, and then the law does.

    The ellipsoid of radius r is invariant if contraction·r + ‖S·(what is left of a disturbance)‖ ≤ r.
    Gives the tightening that an equilibrium must meet.
    """
    block, steps, m = tube.block, tables.free_stages, tube.block.m
    early = tube.impulse_responses(tube.law.gain, block.e, steps + 1)
    responses = np.concatenate([early[:-1], tube.impulse_responses(law.gain, early[-1, m:], tables.stages - steps + 1)])
    tables.tightening = tube.tightening(responses[:-1])
    left = float(tube.disturbances.norm_bound(tables.terminal_root @ responses[-1, m:]))
    tables.least_radius = max(left / (1 - tables.contraction), LEAST_RADIUS)
    tables.tube_gain = np.asarray(np.linalg.solve(tables.feedback[:, :m], tube.law.gain - law.gain), float)
    return np.asarray(tables.tightening[-1] + tables.least_radius * tables.terminal_supports[:, None])


def _free_stages(block: Block, steps: int) -> int:
    return max(steps, block.n, 1)


def require_guard_size(blocks: list[Block], steps: int) -> None:
    """It needs no scale, equilibrium or tube, so it comes before their design."""
    for block in blocks:
        free, count = _free_stages(block, steps), len(block.constraints)
        if (free + 1) * block.m + 2 > MAX_VARIABLES or 2 * (free + MAX_TAIL) * count > MAX_BOUNDS:
            raise ValueError(
                f"horizon is too long for a guarantee: {free} steps of {block.m} inputs that interact, with"
                f" {count} limits, are over the limit of {MAX_VARIABLES} variables or {MAX_BOUNDS} bounds"
            )


def _tables(scaled: ScaledBlock, law: LqrLaw, tube: Tube | None, steps: int, cost_root: Array | None) -> Tables:
    """With more free stages, where the law would tighten the constraints much more than the tube's own gain."""
    block, free, count = scaled.block, _free_stages(scaled.block, steps), len(scaled.block.constraints)
    longest = min(MAX_TUBE_STAGES, (MAX_VARIABLES - 2) // max(block.m, 1) - 1)
    while True:
        tables = _nominal_tables(scaled, law, free, cost_root)
        if tube is None:
            return tables
        total, slacks = _add_tube(tables, tube, law), np.maximum(scaled.slacks - tube.total, 0)
        if free >= longest or (total - tube.total <= TAIL_SLACK * slacks).all():
            break
        free = min(free + free // 2 + 1, longest)
    # The ellipsoid is a poor bound where some modes are far slower than others: a longer tail leaves less to it.
    while 2 * tables.stages <= min(LONGEST_RESPONSE, MAX_BOUNDS // (2 * count)) and not tube.leaves_equilibrium(total):
        tables.stages *= 2
        total = _add_tube(tables, tube, law)
    tube.require_equilibrium(total)
    return tables


def _intersample_overshoots(system: System, scaled: ScaledBlock, controls: Set) -> Array:
    """How far a state that the input accelerates can pass each side between two samples: dt²/8 of the acceleration."""
    dynamics, block, found = system.dynamics, scaled.block, np.zeros((len(scaled.block.constraints), 2))
    B, disturbances = np.asarray(dynamics.B), system.disturbances
    for i, constraint in enumerate(() if dynamics.discrete else block.constraints):
        row = np.zeros(system.n + system.m)
        row[block.states] = constraint.rows[0, block.m :]
        if constraint.kind == ON_STATE and constraint.shape is None and not (row[: system.n] @ B).any():
            back = np.outer([-1, 1], row[: system.n] @ dynamics.A)
            found[i] = controls.support(back @ B) + (0.0 if dynamics.drift is None else back @ dynamics.drift)
            found[i] += 0.0 if disturbances is None else disturbances.support(back @ entry_matrix(dynamics))
    return np.asarray(np.clip(found * dynamics.dt**2 / 8, 0, 1e-2 * scaled.constraint_scales[:, None]))


def _linked(tables: Tables, scaled: ScaledBlock, others: _native.Guard | None) -> _native.Guard:
    slacks = scaled.slacks - (0.0 if tables.tightening is None else tables.tightening[-1])
    tables.recovery_margins = RECOVERY_MARGIN * np.clip(slacks.min(axis=1), 0, scaled.constraint_scales)
    return _native.Guard(tables, others)


def _block_law(block: Block, record: Array, root: Array) -> LqrLaw:
    """The block's part of the problem's LQR law, which `record` = [T U] gives as w = Tu + Ux."""
    m = len(record)
    feedback = feedback_of(record[np.ix_(block.inputs, np.r_[block.inputs, m + block.states])])
    poles = np.linalg.eigvals(block.a + block.b @ feedback[:, block.m :])
    if np.abs(poles).max(initial=0) >= SLOWEST_POLE:
        raise ValueError(
            "mode 'stable' needs an LQR law that settles every state which is weighed or limited, but it leaves the"
            f" sampled pole {pole_text(poles[np.abs(poles).argmax()])}: give that mode a weight in Q"
        )
    return LqrLaw(feedback, triangular_root(np.pad(root[:, block.states], [(0, block.n), (0, 0)])))


def tracking_guard(system: System, host: _native.Problem, cost_root: Array, steps: int) -> _native.Guard | None:
    """For mode "stable". `host` is the LQ problem, whose Q has this root."""
    m, order = system.m, system.n + system.m
    record, root = (np.pad(part, [(0, 0), (0, order - len(host.lqr_record()[1]))]) for part in host.lqr_record())
    if not np.isnan(system.fixed).all():
        raise ValueError("mode 'stable' cannot have an input that is fixed: make it a drift")
    cost_root = np.pad(cost_root, [(0, 0), (0, m)])
    on_states = np.pad(np.vstack([cost_root, root]), [(0, 0), (m, 0)])
    blocks = system.blocks([*record, *on_states])
    require_guard_size(blocks, steps)
    laws = [_block_law(block, record, root) for block in blocks]
    scaled_blocks, guard = [ScaledBlock(block, law) for block, law in zip(blocks, laws, strict=True)], None
    for scaled, law, tube in zip(scaled_blocks, laws, tubes_of(scaled_blocks, system.disturbances), strict=True):
        guard = _linked(_tables(scaled, law, tube, steps, cost_root[:, scaled.block.states]), scaled, guard)
    return guard


def filter_guard(tubes: Tubes, steps: int, controls: Set | None) -> _native.Guard | None:
    """One that only keeps the constraints: for a SafetyFilter with these controls, or else behind a controller."""
    require_guard_size(tubes.unscaled, steps)
    guard = None
    for scaled, tube in zip(tubes.blocks, tubes.each, strict=True):
        law = scaled.lqr_law(np.ones(len(scaled.constraint_scales)), 0)  # the scales have narrowed since its first law
        assert law is not None
        try:
            tables = _tables(scaled, law, tube, steps, None)
        except TooLargeError:  # the tube's own law leaves the most
            assert tube is not None
            tables = _tables(scaled, tube.law, tube, steps, None)
        if controls is not None:
            tables.least_backoff = min(FILTER_BACKOFF, MAX_TOTAL_BACKOFF / tables.stages)
            if (between := _intersample_overshoots(tubes.system, scaled, controls)).any():
                tightening = np.zeros((tables.stages + 1, 1, 1)) if tables.tightening is None else tables.tightening
                tables.tightening = tightening + between
        guard = _linked(tables, scaled, guard)
    return guard
