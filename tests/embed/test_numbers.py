"""An export's numbers: their digits follow no setting of NumPy's, and no limit grows by rounding."""

import re
from fractions import Fraction

import numpy as np
import pytest
from cases import integrators
from hypothesis import given
from hypothesis import strategies as st
from toolchain import in_long

import hjctl as hj
from hjctl.cli import main
from hjctl.embed.codegen.data import literal

FEW_DIGITS = {"legacy": "1.13", "precision": 2, "suppress": True, "sign": "+", "floatmode": "fixed"}
THIRD = np.float64(1) / 3


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234.5678, "1234.5677f"),
        (0.1, "0.1f"),
        (-0.0, "-0.0f"),
        (1e-4, "0.0001f"),
        (1e-5, "1e-05f"),
        (2**24, "16777216.0f"),  # NumPy's own versions differ on this one
        (1e30, "1e+30f"),
    ],
)
def test_the_spelling_of_a_float32(value, text):
    assert literal(value, True) == text


@given(st.floats(width=32, allow_nan=False, allow_infinity=False).filter(lambda value: abs(value) < 3e38))
def test_a_compiler_reads_each_float32_back(value):
    with np.printoptions(**FEW_DIGITS):
        read = Fraction(literal(value, True).removesuffix("f"))
    for side in (-np.inf, np.inf):
        neighbour = Fraction(float(np.nextafter(np.float32(value), np.float32(side))))
        assert abs(read - Fraction(value)) <= abs(read - neighbour)


def test_nothing_that_is_written_follows_the_print_options(tmp_path, capsys):
    def written():
        cost, limit = hj.SquaredNorm(center=[1e3 * THIRD, 0], offset=-THIRD), hj.Box(-THIRD, np.float32(0.1))
        controller = hj.Controller(hj.Problem(cost, limit), THIRD, THIRD / 10, np.str_("min_time"), stretch=THIRD)
        with pytest.raises(ValueError, match=r"at least 0, got -0\.3333333333333333$"):
            controller([0, 0], -THIRD)
        files = [file for each in ("float32", "float64") for file in controller.export(tmp_path, each, each).files]
        assert main(["simulate", "point_mass"]) == main(["simulate", "point_mass", "--out", "-"]) == 0
        return repr(controller), [file.read_bytes() for file in files], capsys.readouterr().out

    usual = written()
    with np.printoptions(**FEW_DIGITS):
        assert written() == usual


@pytest.mark.parametrize("family", ["direct", *in_long("terminal", "staged")])
def test_a_saturated_input_is_within_its_limit(tmp_path, family, unoptimised):
    limits = np.array([0.1, 0.12345678, 1e3 * THIRD, 1.7e-5])  # the nearest float32 of each is above it
    dynamics = None if family == "direct" else integrators(1, 4)
    cost = hj.LQ(1, 1) if family == "staged" else hj.SquaredNorm()
    controller = hj.Controller(hj.Problem(cost, hj.Box(-limits, limits), dynamics=dynamics), 0.3, 0.1)
    with np.printoptions(**FEW_DIGITS):
        loop = controller.export(tmp_path).start()
    for side in (-1, 1):
        shares = np.abs(loop.step(100 * side * limits)) / limits
        assert ((shares > 1 - 2e-7) & (shares <= 1)).all()


def test_a_radius_is_rounded_inward(tmp_path):
    source = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Ball(0.1), 2), 3.0, 0.3).export(tmp_path).source.read_text()
    assert set(re.findall(r"\b0\.(?:1|0999\d*)f", source)) == {"0.099999994f"}
