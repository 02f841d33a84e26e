/* The types of hjctl.h. Sets, costs, limits, problems and loops are filled by its builders; apart from a
 * set's `dim` and `center`, their fields are private and may change. */
#ifndef HJCTL_TYPES_H
#define HJCTL_TYPES_H

#include <stddef.h>

#ifndef HJCTL_MAX_DIM
#define HJCTL_MAX_DIM 16
#endif

#ifdef HJCTL_FLOAT32
typedef float hjctl_real;
#else
typedef double hjctl_real;
#endif

/* An integer in a table. Tables lie in an arena of reals, so the compiler is told that it may stand for one. */
#ifdef __GNUC__
#define HJCTL_MAY_ALIAS __attribute__((may_alias))
#else
#define HJCTL_MAY_ALIAS
#endif
typedef int HJCTL_MAY_ALIAS hjctl_whole;

typedef enum {
  HJCTL_SOLVED,          /* the gap is within the tolerance; from a builder, success */
  HJCTL_ITERATION_LIMIT, /* stopped at the cap; the control and the gap still hold */
  HJCTL_INACCURATE,      /* round-off kept the gap open; the control and the gap still hold */
  HJCTL_INVALID_INPUT,   /* an argument is not finite, or is out of range */
  HJCTL_OVERFLOW,        /* the answer is too large for hjctl_real */
  HJCTL_UNSUPPORTED,     /* no exact method serves this combination */
  HJCTL_EMPTY,           /* the polyhedron holds no point */
  HJCTL_NO_MEMORY,       /* the arena is too small */
  HJCTL_INFEASIBLE,      /* the plan violates a hard constraint, as little as possible; the control holds */
  HJCTL_MISSING_READING  /* solved, from an estimate that a sensor did not correct */
} hjctl_status;

typedef enum {
  HJCTL_AUTO,    /* the fastest exact solver */
  HJCTL_BREGMAN, /* split Bregman, stopped on the gap */
  HJCTL_PAPER    /* split Bregman with the paper's settings and stopping rule */
} hjctl_method;

typedef enum { HJCTL_SINGLE, HJCTL_MIN_OF, HJCTL_WORST_OF } hjctl_combination;

typedef enum { HJCTL_FINITE, HJCTL_RECEDING, HJCTL_MIN_TIME } hjctl_mode;

/* Zero or NULL selects the default of each field. */
typedef struct hjctl_options {
  hjctl_method method;
  int max_iterations;
  hjctl_real tol;           /* the gap accepted, relative to the value less its offset */
  hjctl_real start;         /* the clock time, where the input matrix varies with it */
  const hjctl_real *target; /* replaces the cost's center */
  hjctl_real *plan;         /* receives every input of a linear problem, steps x m */
  hjctl_real *warm;         /* carries a warm start between calls; zero it to start cold */
} hjctl_options;

typedef struct hjctl_solution {
  hjctl_real value; /* the cost that the control achieves */
  hjctl_real gap;   /* the optimum lies within this of the value */
  hjctl_real gradient[HJCTL_MAX_DIM];
  hjctl_real control[HJCTL_MAX_DIM];
  hjctl_real terminal_state[HJCTL_MAX_DIM];
  hjctl_real disturbance[HJCTL_MAX_DIM]; /* the worst one; set in games only */
  int iterations;
  int choice; /* which of the combined problems decides the value */
  hjctl_status status;
} hjctl_solution;

typedef struct hjctl_law {
  hjctl_mode mode;
  hjctl_real horizon;
  hjctl_real min_horizon; /* the time to go never falls below this; at least the sample time */
  hjctl_real stretch;     /* HJCTL_MIN_TIME lengthens the minimum time by this share of it */
} hjctl_law;

/* x[k+1] = a x[k] + b u[k] + drift, with a step of dt. A drift or holding of NULL is zero. */
typedef struct hjctl_dynamics {
  const hjctl_real *a;       /* n x n */
  const hjctl_real *b;       /* n x m */
  hjctl_real dt;
  const hjctl_real *drift;   /* n */
  const hjctl_real *holding; /* m x (n + 1): from the target, and then 1, to the input that holds it */
  int rests; /* with a rate limit and a final cost alone: a plan aims to end on that input, so that a loop can stay */
} hjctl_dynamics;

/* The sensors y = c x of a running loop, and the constant disturbance states (`loads`) that it is to estimate. */
typedef struct hjctl_sensors {
  int count;
  const hjctl_real *c;             /* count x n */
  const hjctl_real *process_noise; /* n x n: the covariance of what each step adds to x */
  const hjctl_real *sensor_noise;  /* count x count: that of a reading's error, positive definite */
  const hjctl_real *start;         /* (count + 1) x n: the first estimate is (y, 1) times this; or NULL for 0 */
  int loads;
  const hjctl_real *response;      /* loads x (2n + m), as in hjctl_features */
  int load_steps;                  /* about the time constant of their estimate */
} hjctl_sensors;

/* What a running loop can be told besides its target. Zero or NULL leaves a feature out. */
typedef struct hjctl_features {
  int preview_rows;           /* the most */
  const hjctl_real *ramp;     /* n x (n + m): what a step of the target adds to the center and the holding input */
  int limits;                 /* whether boxes can be changed */
  int disturbances;           /* that are measured */
  const hjctl_real *response; /* disturbances x (2n + m): what each adds to the drift, the center and that input */
  const hjctl_sensors *sensors;
} hjctl_features;

typedef struct hjctl_arena {
  hjctl_real *memory;
  size_t capacity;
  size_t used;
} hjctl_arena;

typedef enum {
  HJCTL_NO_SET,
  HJCTL_BOX,
  HJCTL_BALL,
  HJCTL_L1_BALL,
  HJCTL_ELLIPSOID,
  HJCTL_P_BALL,
  HJCTL_POLYTOPE,
  HJCTL_POLYHEDRON,
  HJCTL_QUOTIENT,
  HJCTL_QUOTIENT_POLAR,
  HJCTL_CONE
} hjctl_set_kind;

/* center + radius U, where the unit set U has a size near 1. */
typedef struct hjctl_set {
  hjctl_set_kind kind;
  int dim;
  int dense;   /* factor and inverse are n x n, not diagonal */
  int count;   /* of rows */
  int bounded; /* the unit set of a singular weight is not */
  int solid;   /* it has an interior */
  hjctl_real radius;
  hjctl_real p;
  const hjctl_real *center;
  const hjctl_real *factor;  /* U is this times a cube, a ball or the scaled set; NULL is the identity */
  const hjctl_real *inverse; /* of factor */
  const hjctl_real *shape;   /* eigenvalues; or the sine and cosine of a cone's angle */
  const hjctl_real *curvature; /* their reciprocals */
  const hjctl_real *lower;   /* of a box */
  const hjctl_real *upper;
  const hjctl_real *rows;    /* vertices or unit normals, count x n; or a cone's axis */
  const hjctl_real *bounds;  /* of a polyhedron's rows */
  const hjctl_real *scaled_rows; /* the same for inverse U, which is well scaled; or for U, if that is */
  const hjctl_real *scaled_bounds;
} hjctl_set;

typedef enum { HJCTL_SQUARE, HJCTL_POWER } hjctl_profile;

/* gauge(x - center)^power / power + offset, by the gauge of `unit`, which holds the center. */
typedef struct hjctl_cost {
  hjctl_set unit;
  hjctl_profile profile;
  hjctl_real power;
  hjctl_real offset;
  hjctl_real level; /* the gauge at which the cost is 0; negative if there is none */
  const hjctl_real *axes; /* about the unit set's gauge along each axis; NULL for 1. A problem sets it. */
} hjctl_cost;

typedef enum {
  HJCTL_CLIP,
  HJCTL_RADIAL,
  HJCTL_SECULAR,
  HJCTL_WATER_FILLING,
  HJCTL_MAX_ELLIPSOID,
  HJCTL_SUM_ELLIPSOID,
  HJCTL_PATH,
  HJCTL_PROJECTION,
  HJCTL_WOLFE,
  HJCTL_BREGMAN_THEN_WOLFE,
  HJCTL_RUNNING_DIAGONAL,
  HJCTL_RUNNING_BREGMAN
} hjctl_solver;

typedef enum {
  HJCTL_NO_GAME,
  HJCTL_GAME_VERTICES,
  HJCTL_GAME_SEPARABLE,
  HJCTL_GAME_RADIAL,
  HJCTL_GAME_SCALED,
  HJCTL_GAME_TRUST_REGION
} hjctl_game;

/* An ellipsoid's unit set as factor times a ball, on axes along which a quadratic has these weights. */
typedef struct hjctl_axes {
  int dense;
  const hjctl_real *factor;
  const hjctl_real *inverse;
  const hjctl_real *weights;
} hjctl_axes;

/* What the family dx/ds = -control adds to a problem. */
typedef struct hjctl_hopf {
  hjctl_solver solver;
  hjctl_game game;
  hjctl_cost running;
  hjctl_set disturbance;
  hjctl_axes control_axes;       /* of HJCTL_SECULAR */
  hjctl_axes disturbance_axes;   /* of HJCTL_GAME_TRUST_REGION */
  const hjctl_real *path_matrix; /* of HJCTL_PATH: n x n */
  int far_bounds;                /* the controls are a box, with some bounds far larger than others */
  const hjctl_real *scaling;     /* what each coordinate is multiplied by in the next three; or NULL */
  hjctl_cost scaled_cost;
  hjctl_cost scaled_running;
  hjctl_set scaled_controls;
} hjctl_hopf;

/* x[k+1] = a x[k] + b u[k] + drift. */
typedef struct hjctl_plant {
  int varying; /* b changes with k */
  int steps;   /* the longest horizon */
  int samples; /* of b */
  hjctl_real dt;
  const hjctl_real *transition; /* a */
  const hjctl_real *input;      /* samples x n x m */
  const hjctl_real *drift;      /* or NULL */
  int delay;                    /* in steps */
  int angle_count;
  const hjctl_whole *angles;    /* the states whose error wraps */
  int bounded_angles;           /* the first ones, which wrap about the middle of their limits instead */
  const hjctl_real *middles;
  int replay_steps;             /* the longest plan that can be applied with no feedback */
} hjctl_plant;

typedef enum { HJCTL_PLAN_NEWTON, HJCTL_PLAN_WOLFE } hjctl_planner;

/* The motion that goes on while the weighted states stay at their target: w[k+1] = transition w[k] + forcing center,
 * from w[0] = from_state (x - center). It adds input w[k] to the holding input. */
typedef struct hjctl_zero_dynamics {
  int count;
  const hjctl_real *from_state;
  const hjctl_real *transition;
  const hjctl_real *forcing;
  const hjctl_real *input;
} hjctl_zero_dynamics;

/* What the family with a plant and a cost on the final state adds. kernel/terminal/blocks.pxd
 * gives the layout of its tables. */
typedef struct hjctl_terminal {
  hjctl_planner planner;
  int exact_controls;       /* the controls are the box or the ball that Newton's method sees */
  hjctl_axes input_scaling; /* a plan's v stands for the input u_ref + factor v */
  const hjctl_real *lower;  /* the bounding box of the controls; NULL if they are a ball or an ellipsoid */
  const hjctl_real *upper;
  const hjctl_real *target_to_center; /* n x n; NULL is the identity */
  const hjctl_real *holding;          /* m x n: from the center to the input that holds it */
  hjctl_zero_dynamics zero_dynamics;
  int blocks; /* groups of states and inputs that do not interact */
  const hjctl_whole *block_states;
  const hjctl_whole *block_rows;
  const hjctl_whole *block_inputs;
  const hjctl_whole *block_layout;
  const hjctl_whole *block_members; /* the states block by block, then the inputs */
  const hjctl_real *tables;
  int splits; /* further tables, for horizons over which unstable modes grow too much */
  const hjctl_whole *split_layout;
  const hjctl_real *split_tables;
  const hjctl_real *unconstrained_gain; /* gives the minimum-energy plan over the longest horizon; or NULL */
  hjctl_real log_growth;                /* in one step, of the modes that could not be split off */
} hjctl_terminal;

/* The kind of a constraint's set: an interval for each row; or a ball, a cone, any set, {0} or any cost, for all. */
typedef enum {
  HJCTL_INTERVALS,
  HJCTL_ROUND,
  HJCTL_CONIC,
  HJCTL_PROJECTED,
  HJCTL_PINNED,
  HJCTL_PROXIMAL
} hjctl_form;

/* A constraint: map (u, x, 1) lies in intervals, or in a unit set. */
typedef struct hjctl_limit {
  hjctl_form form;
  int states;
  int inputs;
  int count;           /* of rows */
  int on_state;        /* it bears on the state after each input, and not on the input */
  int rate;            /* it bears on the input's change */
  int sides;           /* the dimension of a box whose every axis has a row; else 0 */
  int evened;          /* the rows end on the region's even axes */
  hjctl_real softness; /* 1 over the weight of a violation; 0 if it is hard */
  hjctl_set region;
  const hjctl_real *map;
  const hjctl_real *lower;
  const hjctl_real *upper;
  const struct hjctl_limit *others;
} hjctl_limit;

/* Each weight is the square of its factor. */
typedef struct hjctl_lq_cost {
  int states;
  int inputs;
  int by_riccati; /* the final weight is left to the problem */
  hjctl_axes state_root;
  hjctl_axes input_root;
  hjctl_axes final_root;
  hjctl_axes rate_root; /* its factor may be NULL */
  const hjctl_real *center;
  const hjctl_real *input_center;
} hjctl_lq_cost;

/* What the family with costs and constraints along the way adds. kernel/staged/tables.pxd gives the
 * layout of its tables. */
typedef struct hjctl_staged {
  int continuous;           /* dx/ds = -control, as one stage of any length */
  int energy_only;          /* `lq` is no part of the cost: it only chooses among equal plans */
  int curved;               /* it has a goal, or a constraint that is not intervals */
  int tracks;               /* its cost is an LQ one, which has a center at every stage */
  int rated;                /* it has a rate limit */
  hjctl_lq_cost lq;
  hjctl_real rate_offset;   /* what a stage adds to the value */
  hjctl_cost goal;          /* the part of the final cost that `lq` lacks, of the goal's rows */
  hjctl_limit input_limit;  /* the control set, and from there the chain of constraints */
  int intervals;            /* of a stage's rows, those that come first */
  int stage_rows;
  int goal_rows;            /* further ones, on the final state */
  int gain_count;
  int impulse_steps;        /* the longest horizon that `impulses` serves; 0 if there are none */
  int max_active;           /* the largest working set of the active-set method */
  const hjctl_whole *row_places;
  const hjctl_real *coefficients;
  const hjctl_real *offsets;
  const hjctl_real *lower;
  const hjctl_real *upper;
  const hjctl_real *row_softness; /* or NULL */
  const hjctl_real *ba;           /* [B A]: order x (m + order) */
  const hjctl_real *gains;
  const hjctl_real *effects;
  const hjctl_real *impulses;
  const hjctl_real *lqr_bounds;   /* or NULL */
  const hjctl_real *responses;    /* or NULL */
  const hjctl_real *tightening;   /* (steps + 1) x rows x 2: what a disturbance takes from each side; or NULL */
  const hjctl_real *target_to_center; /* n x (n + 1), of the target and then 1; or NULL */
  const hjctl_real *holding;      /* as in hjctl_dynamics */
} hjctl_staged;

typedef enum {
  HJCTL_UNGUARDED,
  HJCTL_GUARD_TRACKS,        /* mode "stable": the guard gives the control, by MPC for tracking */
  HJCTL_GUARD_FILTERS_INPUT, /* a safety filter on the caller's input */
  HJCTL_GUARD_FILTERS_LAW    /* a safety filter on the problem's own control, under a disturbance */
} hjctl_guard_role;

/* MPC with a terminal invariant set, for states and inputs that interact with no others.
 * kernel/guard/invariant_plan.pxd states the problem. A point is (u, x). A constraint is an interval on one row
 * of z = map (u, x) + offsets, or a second-order cone or a ball on several. */
typedef struct hjctl_guard {
  const struct hjctl_guard *next_guard;
  int n;
  int m;
  int free_stages; /* the control horizon */
  int stages;      /* the constraint horizon */
  int intervals;   /* of the constraints, those that come first */
  int constraints;
  int row_count;
  hjctl_real least_radius;  /* of the terminal ellipsoid, so that it is invariant under the disturbance */
  hjctl_real least_backoff; /* by which each stage tightens a constraint, as a share of its scale */
  hjctl_real cost_scale;    /* from the cost in the variables to the LQ cost */
  const hjctl_whole *state_index;
  const hjctl_whole *input_index;
  const hjctl_whole *constraint_layout;
  const hjctl_real *ba;                 /* n x (m + n): [B A] */
  const hjctl_real *feedback;           /* m x (m + n): from (w, e) to the input */
  const hjctl_real *map;                /* rows x (m + n) */
  const hjctl_real *offsets;
  const hjctl_real *shapes;             /* for each cone or ball: sine, cosine and radius */
  const hjctl_real *equilibria;         /* (m + n) x (m + 1): from (theta, 1) to a point */
  const hjctl_real *drift_to_steady;    /* (m + n) x n: what a drift adds to that point */
  const hjctl_real *state_to_theta;     /* m x n: to the equilibrium that costs least to reach */
  const hjctl_real *reference_to_theta; /* m x (m + n): to the equilibrium nearest to the reference */
  const hjctl_real *terminal_root;      /* n x n: S, where the feedback shrinks |S e| */
  const hjctl_real *value_root;         /* n x n: of Riccati's weight */
  const hjctl_real *tube_gain;          /* m x n: from a disturbance's effect on e to w; or NULL */
  const hjctl_real *tightening;         /* (stages + 1) x constraints x 2; or NULL */
  const hjctl_real *terminal_supports;  /* for each constraint: its largest change over |S e| <= 1 */
  const hjctl_real *constraint_scales;
  const hjctl_real *recovery_margins;   /* for each constraint: how far inside it a recovery aims */
  const hjctl_real *input_scales;       /* for each input: the unit of its change by a filter */
} hjctl_guard;

/* A badly conditioned plant has its tables in other states z than the user's x. If it has not, these are NULL. */
typedef struct hjctl_coordinates {
  const hjctl_real *to_inner;     /* n x n */
  const hjctl_real *to_user;      /* its inverse */
  const hjctl_real *steady;       /* n x (n + 1): from (x, 1) to a steady state that shares some entries with x */
  const hjctl_real *inner_steady; /* the same, to that state's z */
} hjctl_coordinates;

/* The choice of a loop's steady state within its constraints. kernel/common/steady_qp.pxd states the problem. A point
 * is (x, u). The variables are, in order: the slacks, the weighted ones, and the free ones. */
typedef struct hjctl_steady_qp {
  int rows;      /* a stage's; or the inputs, where there are no constraints along the way */
  int slacks;
  int weighted;
  int count;     /* of all the variables */
  int separable; /* each constraint bounds one variable at most */
  int trailing;  /* of the weighted variables, the first ones, which go no farther than the state has come */
  const hjctl_real *from_drift;  /* (n + m) x n: from a reference's drift to the nearest steady state; or NULL */
  const hjctl_real *from_state;  /* the same from x - x_ref, for modes that no input moves; or NULL */
  const hjctl_real *directions;  /* (count - slacks) x (n + m): what each variable adds to the point */
  const hjctl_real *gradients;   /* rows x count: what it adds to each row */
  const hjctl_real *reserves;    /* for each row: what an input keeps in hand for an unstable mode; or NULL */
  const hjctl_real *to_weighted; /* trailing x n: from a change of the state to those variables */
  const hjctl_real *slowness;    /* for each row: by how many times its margin a steady state may pass it; or NULL */
} hjctl_steady_qp;

typedef enum { HJCTL_HOPF, HJCTL_TERMINAL, HJCTL_STAGED } hjctl_family;

typedef struct hjctl_problem {
  hjctl_family family;
  int n; /* states */
  int m; /* inputs */
  int order; /* the states; and the last input too, if its change has a cost or a limit */
  hjctl_combination combination;
  const struct hjctl_problem *next;
  const struct hjctl_problem *resting; /* what a loop solves once it is to come to rest, if not this */
  hjctl_cost cost;
  hjctl_set controls;
  const hjctl_real *fallback; /* the admissible control nearest to zero */
  hjctl_hopf hopf;
  hjctl_plant plant;
  hjctl_terminal terminal;
  hjctl_staged staged;
  hjctl_steady_qp steady;
  hjctl_guard_role guard_role;
  const hjctl_guard *guard;
  hjctl_coordinates coordinates;
} hjctl_problem;

/* A steady-state Kalman filter on the state, augmented with constant disturbance states. */
typedef struct hjctl_observer {
  int sensor_count; /* 0 if the loop is given the state */
  int disturbance_states;
  const hjctl_real *c;                    /* sensors x n */
  const hjctl_real *gain;                 /* sensors x (n + disturbance_states): the Kalman gain, transposed */
  const hjctl_real *initial_map;          /* `start` in hjctl_sensors */
  const hjctl_real *periods;              /* of each sensor that reads an angle, or else 0; or NULL */
  const hjctl_real *disturbance_response; /* `response` in hjctl_sensors */
} hjctl_observer;

/* A running loop. All that changes is in its memory, whose parts kernel/law/memory.pxd describes. */
typedef struct hjctl_loop {
  const hjctl_problem *problem;
  hjctl_law law;
  hjctl_real period;
  int history; /* how many inputs it remembers */
  int preview_rows;
  int bound_count;
  int disturbances;
  const hjctl_real *ramp;
  const hjctl_real *response;
  hjctl_observer observer;
  int at_history;
  int at_target;
  int at_disturbance;
  int at_bounds;
  int at_preview;
  int at_warm;
} hjctl_loop;

#endif
