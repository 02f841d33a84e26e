"""The C types, as include/hjctl_types.h defines and documents them."""

from .arithmetic cimport MAX_DIM, real


cdef extern from "hjctl_types.h" nogil:
    ctypedef int Whole "hjctl_whole"

    ctypedef enum Status "hjctl_status":
        SOLVED "HJCTL_SOLVED"
        ITERATION_LIMIT "HJCTL_ITERATION_LIMIT"
        INACCURATE "HJCTL_INACCURATE"
        INVALID_INPUT "HJCTL_INVALID_INPUT"
        OVERFLOW "HJCTL_OVERFLOW"
        UNSUPPORTED "HJCTL_UNSUPPORTED"
        EMPTY "HJCTL_EMPTY"
        NO_MEMORY "HJCTL_NO_MEMORY"
        INFEASIBLE "HJCTL_INFEASIBLE"
        MISSING_READING "HJCTL_MISSING_READING"

    ctypedef enum Method "hjctl_method":
        AUTO "HJCTL_AUTO"
        BREGMAN "HJCTL_BREGMAN"
        PAPER "HJCTL_PAPER"

    ctypedef enum Combination "hjctl_combination":
        SINGLE "HJCTL_SINGLE"
        MIN_OF "HJCTL_MIN_OF"
        WORST_OF "HJCTL_WORST_OF"

    ctypedef enum Mode "hjctl_mode":
        FINITE "HJCTL_FINITE"
        RECEDING "HJCTL_RECEDING"
        MIN_TIME "HJCTL_MIN_TIME"

    ctypedef struct Options "hjctl_options":
        Method method
        int max_iterations
        real tol
        real start
        const real *target
        real *plan
        real *warm

    ctypedef struct Solution "hjctl_solution":
        real value
        real gap
        real gradient[MAX_DIM]
        real control[MAX_DIM]
        real terminal_state[MAX_DIM]
        real disturbance[MAX_DIM]
        int iterations
        int choice
        Status status

    ctypedef struct Law "hjctl_law":
        Mode mode
        real horizon
        real min_horizon
        real stretch

    ctypedef struct Dynamics "hjctl_dynamics":
        const real *a
        const real *b
        real dt
        const real *drift
        const real *holding
        bint rests

    ctypedef struct Sensors "hjctl_sensors":
        int count
        const real *c
        const real *process_noise
        const real *sensor_noise
        const real *start
        int loads
        const real *response
        int load_steps

    ctypedef struct Features "hjctl_features":
        int preview_rows
        const real *ramp
        bint limits
        int disturbances
        const real *response
        const Sensors *sensors

    ctypedef struct Arena "hjctl_arena":
        real *memory
        size_t capacity
        size_t used

    ctypedef enum SetKind "hjctl_set_kind":
        NO_SET "HJCTL_NO_SET"
        BOX "HJCTL_BOX"
        BALL "HJCTL_BALL"
        L1_BALL "HJCTL_L1_BALL"
        ELLIPSOID "HJCTL_ELLIPSOID"
        P_BALL "HJCTL_P_BALL"
        POLYTOPE "HJCTL_POLYTOPE"
        POLYHEDRON "HJCTL_POLYHEDRON"
        QUOTIENT "HJCTL_QUOTIENT"
        QUOTIENT_POLAR "HJCTL_QUOTIENT_POLAR"
        CONE "HJCTL_CONE"

    ctypedef struct Set "hjctl_set":
        SetKind kind
        int dim
        bint dense
        int count
        bint bounded
        bint solid
        real radius
        real p
        const real *center
        const real *factor
        const real *inverse
        const real *shape
        const real *curvature
        const real *lower
        const real *upper
        const real *rows
        const real *bounds
        const real *scaled_rows
        const real *scaled_bounds

    ctypedef enum Profile "hjctl_profile":
        SQUARE "HJCTL_SQUARE"
        POWER "HJCTL_POWER"

    ctypedef struct Cost "hjctl_cost":
        Set unit
        Profile profile
        real power
        real offset
        real level
        const real *axes

    ctypedef enum Solver "hjctl_solver":
        CLIP "HJCTL_CLIP"
        RADIAL "HJCTL_RADIAL"
        SECULAR "HJCTL_SECULAR"
        WATER_FILLING "HJCTL_WATER_FILLING"
        MAX_ELLIPSOID "HJCTL_MAX_ELLIPSOID"
        SUM_ELLIPSOID "HJCTL_SUM_ELLIPSOID"
        PATH "HJCTL_PATH"
        PROJECTION "HJCTL_PROJECTION"
        WOLFE "HJCTL_WOLFE"
        BREGMAN_THEN_WOLFE "HJCTL_BREGMAN_THEN_WOLFE"
        RUNNING_DIAGONAL "HJCTL_RUNNING_DIAGONAL"
        RUNNING_BREGMAN "HJCTL_RUNNING_BREGMAN"

    ctypedef enum Game "hjctl_game":
        NO_GAME "HJCTL_NO_GAME"
        GAME_VERTICES "HJCTL_GAME_VERTICES"
        GAME_SEPARABLE "HJCTL_GAME_SEPARABLE"
        GAME_RADIAL "HJCTL_GAME_RADIAL"
        GAME_SCALED "HJCTL_GAME_SCALED"
        GAME_TRUST_REGION "HJCTL_GAME_TRUST_REGION"

    ctypedef struct Axes "hjctl_axes":
        bint dense
        const real *factor
        const real *inverse
        const real *weights

    ctypedef struct Hopf "hjctl_hopf":
        Solver solver
        Game game
        Cost running
        Set disturbance
        Axes control_axes
        Axes disturbance_axes
        const real *path_matrix
        bint far_bounds
        const real *scaling
        Cost scaled_cost
        Cost scaled_running
        Set scaled_controls

    ctypedef struct Plant "hjctl_plant":
        bint varying
        int steps
        int samples
        real dt
        const real *transition
        const real *input
        const real *drift
        int delay
        int angle_count
        const Whole *angles
        int bounded_angles
        const real *middles
        int replay_steps

    ctypedef enum Planner "hjctl_planner":
        PLAN_NEWTON "HJCTL_PLAN_NEWTON"
        PLAN_WOLFE "HJCTL_PLAN_WOLFE"

    ctypedef struct ZeroDynamics "hjctl_zero_dynamics":
        int count
        const real *from_state
        const real *transition
        const real *forcing
        const real *input

    ctypedef struct Terminal "hjctl_terminal":
        Planner planner
        bint exact_controls
        Axes input_scaling
        const real *lower
        const real *upper
        const real *target_to_center
        const real *holding
        ZeroDynamics zero_dynamics
        int blocks
        const Whole *block_states
        const Whole *block_rows
        const Whole *block_inputs
        const Whole *block_layout
        const Whole *block_members
        const real *tables
        int splits
        const Whole *split_layout
        const real *split_tables
        const real *unconstrained_gain
        real log_growth

    ctypedef enum Form "hjctl_form":
        INTERVALS "HJCTL_INTERVALS"
        ROUND "HJCTL_ROUND"
        CONIC "HJCTL_CONIC"
        PROJECTED "HJCTL_PROJECTED"
        PINNED "HJCTL_PINNED"
        PROXIMAL "HJCTL_PROXIMAL"

    ctypedef struct Limit "hjctl_limit":
        Form form
        int states
        int inputs
        int count
        bint on_state
        bint rate
        int sides
        bint evened
        real softness
        Set region
        const real *map
        const real *lower
        const real *upper
        const Limit *others

    ctypedef struct LqCost "hjctl_lq_cost":
        int states
        int inputs
        bint by_riccati
        Axes state_root
        Axes input_root
        Axes final_root
        Axes rate_root
        const real *center
        const real *input_center

    ctypedef struct Staged "hjctl_staged":
        bint continuous
        bint energy_only
        bint curved
        bint tracks
        bint rated
        LqCost lq
        real rate_offset
        Cost goal
        Limit input_limit
        int intervals
        int stage_rows
        int goal_rows
        int gain_count
        int impulse_steps
        int max_active
        const Whole *row_places
        const real *coefficients
        const real *offsets
        const real *lower
        const real *upper
        const real *row_softness
        const real *ba
        const real *gains
        const real *effects
        const real *impulses
        const real *lqr_bounds
        const real *responses
        const real *tightening
        const real *target_to_center
        const real *holding

    ctypedef enum GuardRole "hjctl_guard_role":
        UNGUARDED "HJCTL_UNGUARDED"
        GUARD_TRACKS "HJCTL_GUARD_TRACKS"
        GUARD_FILTERS_INPUT "HJCTL_GUARD_FILTERS_INPUT"
        GUARD_FILTERS_LAW "HJCTL_GUARD_FILTERS_LAW"

    ctypedef struct Guard "hjctl_guard":
        const Guard *next_guard
        int n
        int m
        int free_stages
        int stages
        int intervals
        int constraints
        int row_count
        real least_radius
        real least_backoff
        real cost_scale
        const Whole *state_index
        const Whole *input_index
        const Whole *constraint_layout
        const real *ba
        const real *feedback
        const real *map
        const real *offsets
        const real *shapes
        const real *equilibria
        const real *drift_to_steady
        const real *state_to_theta
        const real *reference_to_theta
        const real *terminal_root
        const real *value_root
        const real *tube_gain
        const real *tightening
        const real *terminal_supports
        const real *constraint_scales
        const real *recovery_margins
        const real *input_scales

    ctypedef struct SteadyQp "hjctl_steady_qp":
        int rows
        int slacks
        int weighted
        int count
        bint separable
        int trailing
        const real *from_drift
        const real *from_state
        const real *directions
        const real *gradients
        const real *reserves
        const real *to_weighted
        const real *slowness

    ctypedef enum Family "hjctl_family":
        HOPF "HJCTL_HOPF"
        TERMINAL "HJCTL_TERMINAL"
        STAGED "HJCTL_STAGED"

    ctypedef struct Coordinates "hjctl_coordinates":
        const real *to_inner
        const real *to_user
        const real *steady
        const real *inner_steady

    ctypedef struct Problem "hjctl_problem":
        Family family
        int n
        int m
        int order
        Combination combination
        const Problem *next
        const Problem *resting
        Cost cost
        Set controls
        const real *fallback
        Hopf hopf
        Plant plant
        Terminal terminal
        Staged staged
        SteadyQp steady
        GuardRole guard_role
        const Guard *guard
        Coordinates coordinates

    ctypedef struct Observer "hjctl_observer":
        int sensor_count
        int disturbance_states
        const real *c
        const real *gain
        const real *initial_map
        const real *periods
        const real *disturbance_response

    ctypedef struct Loop "hjctl_loop":
        const Problem *problem
        Law law
        real period
        int history
        int preview_rows
        int bound_count
        int disturbances
        const real *ramp
        const real *response
        Observer observer
        int at_history
        int at_target
        int at_disturbance
        int at_bounds
        int at_preview
        int at_warm
