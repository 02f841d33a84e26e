"""Campaigns give the same results however they are run."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from cases import integrators
from numpy.testing import assert_allclose, assert_array_equal

import hjctl as hj

CONTROLLER = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2)), 2.0, mode="receding")
STARTS = np.random.default_rng(0).uniform(-1, 1, (70, 2))


def noisy(**how):
    return hj.campaign(CONTROLLER, STARTS, 3.0, noise=[0, 0.1], sensor_noise=0.01, **{"seed": 7} | how)


def assert_same(first, second):
    for name in ("final_state", "final_cost", "effort", "unsolved"):
        assert_array_equal(getattr(first, name), getattr(second, name))


def test_threads_and_processes_change_nothing():
    alone = noisy(threads=1)
    assert_same(alone, noisy(threads=3))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(alone, noisy(executor=pool))
    assert_array_equal(alone.replay(41).state[-1], alone.final_state[41])
    assert (noisy(seed=8).final_state != alone.final_state).all()


@pytest.mark.long
def test_a_dask_cluster_changes_nothing():
    from distributed import Client, LocalCluster

    def scenario(rng):
        return {"reference": [rng.normal(), 0]}

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        assert_same(noisy(scenario=scenario, executor=client.get_executor()), noisy(scenario=scenario))


def test_the_noise_has_the_stated_size():
    idle = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(0, 0), 2), 1.0, 0.25)
    result = hj.campaign(idle, np.zeros((1000, 2)), noise=[1, 3])
    assert_allclose(result.final_state.std(axis=0), np.array([1, 3]) * 0.25 * 4**0.5, rtol=0.1)


def test_outcomes_and_runs_that_diverge():
    unstable = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=hj.Linear([[5.0]], [1.0], 1.0))
    controller = hj.Controller(unstable, 2.0, mode="receding")
    result, run = hj.campaign(controller, [[0.1], [1.0]], 200.0), controller.simulate([0.1], 200.0)
    assert (result.diverged.tolist(), result.worst) == ([False, True], 1)
    assert_allclose(result.effort[0], (run.control**2).sum())
    assert_allclose(result.final_cost[0], 0, atol=1e-30)  # the square of the start's rounding
    assert "2 runs: 1 diverged" in str(result)
    unfinished = hj.campaign(CONTROLLER, [[3, 0]], 1.0)
    assert_allclose(unfinished.final_cost, np.square(CONTROLLER.simulate([3, 0], 1.0).state[-1]).sum() / 2)


def test_a_mistake_in_a_scenario_stops_the_campaign():
    with pytest.raises(ValueError, match="did you mean 'plant'"):
        hj.campaign(CONTROLLER, STARTS, scenario=lambda rng: {"plants": None})
