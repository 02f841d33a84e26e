"""Controllers and filters as users have them. Each takes factors, which are 1 for the right one."""

import numpy as np
from cases import CART_POLE

import hjctl as hj

INF = np.inf


def _lq(plant, cost, controls, horizon, limits=(), observer=None, mode=None):
    return hj.Controller(
        hj.Problem(cost, controls, dynamics=plant, limits=limits), horizon, mode=mode, observer=observer
    )


def hot_end(gain=1, delay=1, weight=1, power=1, limit=1, observer=1):
    """A center far from 0 with a limit beside it, a one-sided input, a drift, and a delay of four horizons."""
    plant = hj.Linear([[-1 / 120]], [2.5 * gain], 0.4, drift=[20 / 120], delay=round(20 * delay), C=[1])
    sensors = hj.Observer(sensor_noise=0.5, offset_time=30 * observer)
    top = hj.Limit(hj.Box(-INF, 200 + 0.5 * limit))
    return _lq(plant, hj.LQ(1, 1000 * weight, center=[200]), hj.Box(0, power), 2.0, top, sensors)


def tank(gain=1, weight=1, power=1):
    """It settles by itself, in a hundred horizons, and its input is dear."""
    plant = hj.Linear([[-0.01]], [1e-4 * gain], 1.0, drift=[0.01])
    return _lq(plant, hj.LQ(1, 1e-3 * weight, center=[1.5]), hj.Box(0, 100 * power), 3.0)


def oven(gain=1, delay=1, weight=1, power=1, observer=1):
    """Two lags in kelvin and watts, of which the sensor reads the second."""
    plant = hj.Linear(
        [[-0.05, 0.05], [0.01, -0.012]], [0.002 * gain, 0], 4.0, drift=[0, 0.586], delay=round(5 * delay), C=[0, 1]
    )
    sensors = hj.Observer(process_noise=0.05 * observer, sensor_noise=0.3, offset_free=False)
    return _lq(plant, hj.LQ([0, 1], 1e-4 * weight, center=[0, 450]), hj.Box(0, 2000 * power), 20.0, observer=sensors)


def stage(gain=1, weight=1, power=1, limit=1):
    """In millimetres, with a limit on the speed and a short horizon."""
    plant = hj.Linear([[0, 1], [0, 0]], [0, 500 * gain], 0.02)
    speed = hj.Limit(hj.Box(-100 * limit, 100 * limit), [0, 1])
    return _lq(plant, hj.LQ([1, 0], 50 * weight, center=[300, 0]), hj.Box(-power, power), 0.1, speed)


def hover(gain=1, delay=1, weight=1, power=1, limit=1):
    """Thrust of one sign against gravity, just above the floor."""
    plant = hj.Linear([[0, 1], [0, 0]], [0, gain], 0.05, drift=[0, -9.81], delay=round(4 * delay))
    floor = hj.Limit(hj.Box(0.1 - 0.05 * limit, INF), [1, 0])
    return _lq(plant, hj.LQ([1, 0.1], 0.05 * weight, center=[0.1, 0]), hj.Box(0, 15 * power), 1.0, floor)


def pole(gain=1, weight=1, power=1, observer=1):
    """Unstable, and seen through two of its four states."""
    plant = hj.Linear(CART_POLE.A, CART_POLE.B * gain, 0.04, C=np.eye(2, 4))
    sensors = hj.Observer(process_noise=0.3 * observer, sensor_noise=0.01, offset_free=False)
    return _lq(plant, hj.LQ(1, weight), hj.Box(-10 * power, 10 * power), 0.4, observer=sensors)


def valves(gain=1, weight=1, power=1):
    """A main and a trim valve, under the guarantee of mode "stable"."""
    plant = hj.Linear([[-0.1]], [[8, 2 * gain]], 0.5)
    cost, level = hj.LQ(1, [100, 10 * weight], center=[40]), hj.Limit(hj.Box(0, 90))
    return _lq(plant, cost, hj.Box([0, 0], [1, power]), 4.0, level, mode="stable")


def conveyor(gain=1, delay=1, power=1):
    """The fastest move, behind a delay longer than the horizon."""
    plant = hj.Linear([[0]], [gain], 0.1, delay=round(15 * delay))
    return _lq(plant, hj.SquaredNorm(center=[50]), hj.Box(-power, 2 * power), 1.0, mode="min_time")


def arrival(gain=1, delay=1, power=1):
    """A final cost at a deadline, which is shorter than the delay."""
    plant = hj.Linear([[0, 1], [0, -0.5]], [0, gain], 0.1, delay=round(15 * delay))
    return _lq(plant, hj.SquaredNorm(center=[2, 0]), hj.Box(-power, power), 1.0)


def heater_guard(gain=1, delay=1, power=1, limit=1):
    """Its limits are many horizons apart."""
    plant = hj.Linear([[-1 / 120]], [2.5 * gain], 0.4, drift=[20 / 120], delay=round(10 * delay))
    return hj.SafetyFilter(plant, hj.Box(0, power), hj.Limit(hj.Box(100, 240 + 10 * limit)), 2.0)


def cart_guard(gain=1, delay=1, power=1, limit=1):
    plant = hj.Linear([[0, 1], [0, 0]], [0, gain], 0.1, delay=round(2 * delay))
    return hj.SafetyFilter(plant, hj.Box(-power, power), hj.Limit(hj.Box(9, 10.8 + 0.2 * limit), [1, 0]), 1.5)


CONTROLLERS = {each.__name__: each for each in (hot_end, tank, oven, stage, hover, pole, valves, conveyor, arrival)}
FILTERS = {each.__name__: each for each in (heater_guard, cart_guard)}
# Too small, and too large.
FACTORS = {
    "gain": (0.8, 1.25),
    "delay": (0.7, 1.3),
    "weight": (0.7, 1.5),
    "power": (0.9, 1.1),
    "limit": (0.5, 1.5),
    "observer": (0.7, 1.5),
}
