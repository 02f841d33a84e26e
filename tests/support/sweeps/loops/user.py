"""A design as its user types it: in the user's units, through hjctl's public names."""

import control
import numpy as np

import hjctl as hj


def transfer_model(design):
    """In python-control's companion form."""
    plant = design.plant
    numerator, denominator = (part * plant.dt ** np.arange(len(part))[::-1] for part in plant.transfer)
    system = control.tf(numerator * plant.state_units[0] / plant.input_units[0], denominator)
    system = control.ss(control.c2d(system, plant.dt) if plant.discrete else system)
    entry = system.B * plant.input_units if design.measured else None
    return hj.Linear.from_system(system, plant.dt, delay=plant.delay, E=entry)


def state_model(design, outputs):
    plant, units = design.plant, design.plant.state_units
    continuous = (part / plant.dt for part in (plant.A, plant.B, plant.E, plant.drift))
    A, B, E, drift = plant.sampled if plant.discrete else continuous
    A, B = units[:, None] * A / units, units[:, None] * B / plant.input_units
    drift = units * drift - A @ plant.origin + plant.discrete * plant.origin
    more = {"E": units * E if design.measured else None, "drift": drift if drift.any() else None}
    return hj.Linear(A, B, plant.dt, plant.discrete, delay=plant.delay, C=outputs, **more)


class User:
    """Turns plain numbers into the user's, and builds the controller."""

    def __init__(self, design):
        self.design, self.plant = design, design.plant
        self.model = transfer_model(design) if self.plant.transfer else state_model(design, self.rows(design.weighted))

    def rows(self, rows):
        if self.plant.transfer:
            return self.model.C
        return self.plant.units_of(rows)[:, None] * rows / self.plant.state_units

    def scale_of(self, rows):
        """The unit and the origin of what these rows read."""
        units = self.plant.units_of(rows)
        return units, units * (rows @ (self.plant.origin / self.plant.state_units))

    def values(self, rows, plain):
        units, origin = self.scale_of(rows)
        return origin + units * plain

    def target(self, plain):
        outputs = self.values(self.design.weighted, plain)
        if self.design.bare_target or len(self.design.weighted) == self.plant.n:
            return outputs @ np.linalg.pinv(self.model.C).T
        return self.model.state_at(outputs)

    def typed(self, *sides):
        return [np.where(np.isinf(side), np.copysign(self.design.no_limit, side), side) for side in sides]

    def control_sides(self, controls):
        return self.typed(controls.lower * self.plant.input_units, controls.upper * self.plant.input_units)

    def sides(self, bound):
        return self.typed(*(self.values(bound.row, side) for side in (bound.lower, bound.upper)))

    def cost(self, target):
        design, units = self.design, self.plant.input_units
        Q = self.model.output_weight(design.weights / self.plant.units_of(design.weighted) ** 2)
        if design.terminal_cost:
            return hj.Quadratic(Q, self.target(target))
        terminal = None if design.terminal_factor is None else design.terminal_factor * Q
        rate = design.rate_weight / units**2 if design.rate_weight else None
        return hj.LQ(Q, design.input_weights / units**2, terminal, self.target(target), rate=rate)

    def controls(self):
        controls, units = self.design.controls, self.plant.input_units
        if not controls.ball:
            return hj.Box(*self.control_sides(controls))
        if (units == units[0]).all():
            return hj.Ball(controls.radius * units[0], center=controls.center * units)
        return hj.Ellipsoid((controls.radius * units) ** 2, controls.center * units)

    def limits(self):
        """The bounds keep their numbers."""
        for bound in self.design.bounds:
            soft = bound.soft and bound.soft / self.plant.units_of(bound.row)[0] ** 2
            yield hj.Limit(hj.Box(*self.sides(bound)), C=self.rows(bound.row), soft=soft)
        if self.design.rate_limit is not None:
            most = self.design.rate_limit * self.plant.input_units
            yield hj.RateLimit(hj.Box(-most, most))

    def observer(self):
        plant, sensed, tuning = self.plant, self.design.sensed, self.design.observer_tuning
        if tuning is None:
            return hj.Observer(self.rows(sensed))
        process = tuning.input_noise * self.model.B * plant.input_units
        sensor = tuning.sensor_noise * plant.units_of(sensed)
        return hj.Observer(self.rows(sensed), process, sensor, offset_time=tuning.offset_time * plant.dt)

    def controller(self, target):
        design, dt, options = self.design, self.plant.dt, dict(self.design.options)
        if design.observer:
            options["observer"] = self.observer()
        if design.min_horizon:
            options |= {"min_horizon": design.min_horizon * dt, "stretch": 0.1}
        problem = hj.Problem(self.cost(target), self.controls(), dynamics=self.model, limits=list(self.limits()))
        return hj.Controller(problem, design.horizon * dt, mode=design.mode, **options)
