"""What a release pickled still opens, is whole, and works."""

import io
import pickle
from dataclasses import fields, is_dataclass
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pickles import contents, first_answer
from toolchain import in_long

import hjctl as hj

matplotlib.use("agg")
FROZEN = {
    f"{path.parent.name}/{name}": item
    for path in sorted(Path(__file__).parent.glob("*/objects.pickle"))
    for name, item in pickle.loads(path.read_bytes()).items()
}


def opened(name):
    return pickle.loads(FROZEN[name]["pickle"])


def named(*endings):
    names = [name for name in FROZEN if name.endswith(endings)]
    assert names
    return names


@pytest.mark.parametrize("name", FROZEN)
def test_it_is_whole_and_answers_as_it_did(name):
    item, released = opened(name), FROZEN[name]
    now = contents(item)
    if is_dataclass(item):
        assert [field.name for field in fields(item) if not hasattr(item, field.name)] == []
        now = {field: now[field] for field in released["contents"]}  # it may have gained some since
    assert now == released["contents"]
    if released["answer"] is not None:
        assert_allclose(first_answer(item), released["answer"], rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("name", named(".toml"))
def test_an_example_simulates(name):
    file = opened(name)
    controller = file.controller or file.filter
    run = controller.simulate(**file.simulation | {"duration": 5 * controller.dt})
    assert len(run.control) == 5 and not run.status.any()


@pytest.mark.parametrize("name", named("trajectory"))
def test_a_trajectory_plots(name):
    run = opened(name)
    figure = run.plot()
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    curves = [line.get_ydata() for ax in figure.axes for line in ax.lines]
    assert any(np.array_equal(curve, run.state[:, 0]) for curve in curves)
    assert_array_equal(run.to_response().states, run.state.T)


@pytest.mark.parametrize("name", named("campaign"))
def test_a_campaign_replays(name):
    result = opened(name)
    assert_allclose(result.replay(result.worst).state[-1], result.final_state[result.worst], atol=1e-8)
    assert str(result).startswith("2 ")


@pytest.mark.parametrize("name", [*named("/export"), *in_long(*named("filter_export"))])
def test_an_export_runs_its_files(name, tmp_path, monkeypatch, unoptimised):
    monkeypatch.chdir(tmp_path)
    export = opened(name)
    again = export.controller.export(export.source.parent, export.name, export.precision, adjustable=export.adjustable)
    assert again.files == export.files
    assert export.check([0.5, 0.2]).passed


@pytest.mark.parametrize("name", named("comparison", "timing"))
def test_a_report_prints(name):
    report = opened(name)
    assert (f"{report.worst:,}" if isinstance(report, hj.embed.Timing) else "Passed") in str(report)
