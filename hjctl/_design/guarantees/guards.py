"""The tables of hjctl_guard, which kernel/guard/invariant_plan.pxd explains."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...dynamics import entry_matrix
from ...sets import Set
from ..steady import pole_text
from .frames import SLOWEST, Frame, Law, spectral_radius
from .system import ON_STATE, Block, Index, System
from .tubes import LONGEST, TooLargeError, Tube, Tubes, settling_steps, tubes_of

Duty = Literal["steers", "filters", "follows"]

MAX_VARIABLES = 1024
MAX_MARGINS = 2**22
LONGEST_ANSWER = 100  # free stages that are added for the answer to a disturbance
LONGEST_TAIL = 400
TAIL_DECAY = 0.05
SPARED = 0.1  # of the room that the tube leaves an equilibrium, which the tail may take besides
URGENCY = 10.0  # the cost of an equilibrium off the target, beside that of going there later
CAUTION, MOST_CAUTION = 1e-5, 3e-3  # a filter's limits close by float32's rounding at each stage, in either precision
LEAST_CAUTION = 1e-9
LEAST_RADIUS = 1e-12  # which float32 can square, where a disturbance has died away by the end of the tail
RETREAT = 0.2  # of the room that an equilibrium has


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
    shrink: float  # of the norm that `terminal_root` gives, in a step
    recovery_margins: Array | None = None
    tube_gain: Array | None = None
    tightening: Array | None = None
    least_radius: float = 0.0
    least_backoff: float = LEAST_CAUTION


def _triangle(rows: Array) -> Array:
    """A square root of rowsᵀ·rows."""
    return np.asarray(np.linalg.qr(rows, "r"))


def _shrinking_norm(frame: Frame, gain: Array) -> tuple[Array, Array, float]:
    """The root of a norm that the law shrinks, how far each check moves within a unit of it, and by what factor."""
    from scipy.linalg import solve_discrete_lyapunov

    block, sizes = frame.block, frame.units[frame.block.m :]
    if not block.n:
        return np.zeros((0, 0)), np.zeros(len(block.checks)), 0.0
    closed = (block.a + block.b @ gain) * sizes / sizes[:, None]
    seen = [check.rows @ np.vstack([gain, np.eye(block.n)]) * sizes for check in block.checks]
    rows = np.vstack([np.zeros(block.n), *(each / size for each, size in zip(seen, frame.sizes, strict=True))])
    weight = rows.T @ rows
    weight += np.diag(1e-4 * weight.diagonal() + 1e-8 * (weight.diagonal().max() or 1.0))
    square = solve_discrete_lyapunov(closed.T / max(spectral_radius(closed), 0.1) ** 0.3, weight)
    root = np.linalg.cholesky(square / 2 + square.T / 2).T
    inverse = np.linalg.inv(root)
    spans = np.array([np.linalg.norm(each @ inverse, 2) for each in seen])
    return root / sizes, spans, float(np.linalg.norm(root @ closed @ inverse, 2))


def _weigh_equilibria(frame: Frame, state_root: Array, input_root: Array, idle: float) -> tuple[Array, Array]:
    """The map from a point to the θ nearest to it, first in the state and then in the input; and a root of that cost.

    What the state's cost leaves open has the share `idle` of the input's.
    """
    m, free = frame.block.m, frame.equilibria[:, :-1]
    left, values, right = np.linalg.svd(np.vstack([state_root @ free[m:], np.zeros((m, m))]), full_matrices=False)
    scale = np.linalg.norm(state_root * frame.units[m:]) if state_root.size else 0.0
    rank = np.count_nonzero(values > 1e-7 * scale)
    by_state = right[:rank].T / values[:rank] @ left[: len(state_root), :rank].T @ state_root
    others, nearest = right[rank:].T, np.hstack([np.zeros((m, m)), by_state])
    moved = input_root @ free[:m] @ others
    nearest += others @ np.linalg.pinv(moved) @ input_root @ (np.eye(m, len(free)) - free[:m] @ nearest)
    open_rows = np.sqrt(idle) * moved @ others.T + 1e-6 * (values.max(initial=0) or 1.0) * others @ others.T
    return nearest, _triangle(np.vstack([values[:rank, None] * right[:rank], open_rows]))


def _tables(frame: Frame, law: Law, steps: int, cost_root: Array | None) -> Tables:
    block, m, checks = frame.block, frame.block.m, frame.block.checks
    departures, input_root = law.feedback[:, :m], np.asarray(np.linalg.inv(law.feedback[:, :m]), float)
    unit = float((frame.ranges / np.linalg.norm(departures, axis=1)).min(initial=np.inf)) if m else 1.0
    nearest, metric = _weigh_equilibria(frame, law.root, input_root, 1.0)
    aimed = None
    if cost_root is not None:
        aimed, aiming = _weigh_equilibria(frame, cost_root, input_root, 1e-4)
        moves = frame.equilibria[m:, :-1] @ np.linalg.inv(aiming)
        weighed = cost_root @ moves
        ratio = np.linalg.norm(law.root @ moves @ weighed.T @ weighed, 2) if weighed.size else 0.0
        metric = aiming * np.sqrt(URGENCY) * max(float(ratio), 1.0)
    root, spans, shrink = _shrinking_norm(frame, law.gain)
    if not shrink < 1:
        raise ValueError("no limit can be kept for ever: the feedback settles too slowly for the precision")
    tail = min(settling_steps(block.a + block.b @ law.gain, TAIL_DECAY), LONGEST_TAIL)
    firsts = np.cumsum([0, *(len(check.rows) for check in checks)])
    offsets = np.concatenate([np.zeros(0), *(check.offsets for check in checks)])
    return Tables(
        block.states,
        block.inputs,
        steps,
        steps + tail,
        [[int(first), len(check.rows), check.kind, check.first] for first, check in zip(firsts, checks, strict=False)],
        np.hstack([block.b, block.a]),
        np.hstack([unit * departures, law.gain]),
        np.vstack([np.zeros((0, m + block.n)), *(check.rows for check in checks)]),
        offsets if offsets.any() else None,
        [check.shape for check in checks if check.shape is not None],
        np.column_stack([frame.equilibria[:, :-1] @ np.linalg.inv(metric / unit), frame.equilibria[:, -1]]),
        frame.pushed,
        metric / unit @ nearest[:, m:],
        None if aimed is None else metric / unit @ aimed,
        root,
        law.root,
        spans,
        frame.sizes,
        np.maximum(frame.ranges.min(initial=np.inf), frame.ranges / 100),
        unit**2,
        shrink,
    )


def _add_tube(tables: Tables, tube: Tube, law: Law) -> Array:
    """Its own gain answers a disturbance over the free stages, and then the law. Gives an equilibrium's margins."""
    block, steps, m = tube.block, tables.free_stages, tube.block.m
    early = tube.responses(tube.law.gain, block.entry, steps + 1)
    points = np.concatenate([early[:-1], tube.responses(law.gain, early[-1, m:], tables.stages - steps + 1)])
    tables.tightening = tube.margins(points[:-1])
    left = float(tube.pushes.length(tables.terminal_root @ points[-1, m:]))
    tables.least_radius = max(left / (1 - tables.shrink), LEAST_RADIUS)
    tables.tube_gain = np.asarray(np.linalg.solve(tables.feedback[:, :m], tube.law.gain - law.gain), float)
    return np.asarray(tables.tightening[-1] + tables.least_radius * tables.terminal_supports[:, None])


def _fitted_tables(frame: Frame, law: Law, tube: Tube | None, steps: int, cost_root: Array | None) -> Tables:
    """With more free stages, where the law would take much more of the limits than the tube's own gain."""
    block, free = frame.block, max(steps, frame.block.n, 1)
    if (free + 1) * block.m + 2 > MAX_VARIABLES or 2 * (free + LONGEST_TAIL) * len(block.checks) > MAX_MARGINS:
        raise ValueError(
            f"horizon is too long for a guarantee: {free} steps of {block.m} inputs that interact, with"
            f" {len(block.checks)} limits, are over the limit of {MAX_VARIABLES} variables or {MAX_MARGINS} bounds"
        )
    longest = min(LONGEST_ANSWER, (MAX_VARIABLES - 2) // max(block.m, 1) - 1)
    while True:
        tables = _tables(frame, law, free, cost_root)
        if tube is None:
            return tables
        whole, left = _add_tube(tables, tube, law), np.maximum(frame.slacks - tube.whole, 0)
        if free >= longest or (whole - tube.whole <= SPARED * left).all():
            break
        free = min(free + free // 2 + 1, longest)
    # The ellipsoid is a poor bound where some modes are far slower than others: a longer tail leaves less to it.
    while 2 * tables.stages <= min(LONGEST, MAX_MARGINS // (2 * len(block.checks))) and not tube.fits(whole):
        tables.stages *= 2
        whole = _add_tube(tables, tube, law)
    tube.require_room(whole)
    return tables


def _overshoots(system: System, frame: Frame, controls: Set) -> Array:
    """How far a state that the input accelerates can pass each side between two samples: dt²/8 of the acceleration."""
    dynamics, block, found = system.dynamics, frame.block, np.zeros((len(frame.block.checks), 2))
    B = np.asarray(dynamics.B)
    for i, check in enumerate(() if dynamics.discrete else block.checks):
        row = np.zeros(system.n + system.m)
        row[block.states] = check.rows[0, block.m :]
        if check.kind == ON_STATE and check.shape is None and not (row[: system.n] @ B).any():
            back = np.outer([-1, 1], row[: system.n] @ dynamics.A)
            found[i] = controls.support(back @ B) + (0.0 if dynamics.drift is None else back @ dynamics.drift)
            found[i] += 0.0 if system.pushes is None else system.pushes.reach(back @ entry_matrix(dynamics))
    return np.asarray(np.clip(found * dynamics.dt**2 / 8, 0, 1e-2 * frame.sizes[:, None]))


def _linked(tables: Tables, frame: Frame, others: _native.Guard | None) -> _native.Guard:
    room = frame.slacks - (0.0 if tables.tightening is None else tables.tightening[-1])
    tables.recovery_margins = RETREAT * np.clip(room.min(axis=1), 0, frame.sizes)
    return _native.Guard(tables, others)


def _own_law(block: Block, record: Array, root: Array) -> Law:
    """The block's part of the problem's LQR law."""
    m = len(record)
    own = record[np.ix_(block.inputs, np.r_[block.inputs, m + block.states])]
    feedback = np.linalg.solve(own[:, : block.m], np.hstack([np.eye(block.m), -own[:, block.m :]]))
    poles = np.linalg.eigvals(block.a + block.b @ feedback[:, block.m :])
    if np.abs(poles).max(initial=0) >= SLOWEST:
        raise ValueError(
            "mode 'stable' needs an LQR law that settles every state which is weighed or limited, but it leaves the"
            f" sampled pole {pole_text(poles[np.abs(poles).argmax()])}: give that mode a weight in Q"
        )
    return Law(feedback, _triangle(np.pad(root[:, block.states], [(0, block.n), (0, 0)])))


def steering_guard(system: System, host: _native.Problem, cost_root: Array, steps: int) -> _native.Guard | None:
    """`host` is the LQ problem, whose Q has this root."""
    m, order = system.m, system.n + system.m
    record, root = (np.pad(part, [(0, 0), (0, order - len(host.lqr_record()[1]))]) for part in host.lqr_record())
    if not np.isnan(system.fixed).all():
        raise ValueError("mode 'stable' cannot have an input that is fixed: make it a drift")
    cost_root = np.pad(cost_root, [(0, 0), (0, m)])
    on_states = np.pad(np.vstack([cost_root, root]), [(0, 0), (m, 0)])
    blocks = system.blocks([*record, *on_states])
    laws = [_own_law(block, record, root) for block in blocks]
    frames, guard = [Frame(block, law) for block, law in zip(blocks, laws, strict=True)], None
    for frame, law, tube in zip(frames, laws, tubes_of(frames, system.pushes), strict=True):
        guard = _linked(_fitted_tables(frame, law, tube, steps, cost_root[:, frame.block.states]), frame, guard)
    return guard


def keeping_guard(tubes: Tubes, steps: int, filtered: Set | None) -> _native.Guard | None:
    """One that only keeps the limits: for a filter with these controls, or else behind a controller."""
    guard = None
    for frame, tube in zip(tubes.frames, tubes.each, strict=True):
        law = frame.law(np.ones(len(frame.sizes)), 0)  # its sizes have narrowed since the frame's first law
        assert law is not None
        try:
            tables = _fitted_tables(frame, law, tube, steps, None)
        except TooLargeError:  # the tube's own law leaves the most
            assert tube is not None
            tables = _fitted_tables(frame, tube.law, tube, steps, None)
        if filtered is not None:
            tables.least_backoff = min(CAUTION, MOST_CAUTION / tables.stages)
            if (between := _overshoots(tubes.system, frame, filtered)).any():
                margins = np.zeros((tables.stages + 1, 1, 1)) if tables.tightening is None else tables.tightening
                tables.tightening = margins + between
        guard = _linked(tables, frame, guard)
    return guard
