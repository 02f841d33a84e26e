# Each target does its own set-up, in .venv.
PYTHON ?= python3
BIN = .venv/bin
PIP = $(BIN)/pip install -q --disable-pip-version-check --no-compile
BUILD = $(BIN)/python setup.py -q build_ext --inplace
PROGRAMS = arm-none-eabi-gcc qemu-system-arm aarch64-linux-gnu-g++ qemu-aarch64 clang
PACKAGES = gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm g++-aarch64-linux-gnu libc6-dev-arm64-cross \
	qemu-user clang libclang-rt-dev
export PATH := $(CURDIR)/$(BIN):$(PATH)

# One goal's installs and build run side by side. Several goals keep their order.
MAKEFLAGS += $(if $(word 2,$(MAKECMDGOALS)),,-j3)
unexport MAKEFLAGS

.PHONY: demo test long quick sweep loops guards lint bench kernels tools

demo: .venv/built .venv/plot
	$(BIN)/hjctl demo

test: .venv/built .venv/test tools
	$(BIN)/pytest -q -n auto --dist worksteal

long: .venv/built .venv/test tools
	$(BIN)/pytest -q -n auto --dist worksteal -m long

# While you change a kernel: an unoptimised build, and the tests of its folder or those in TESTS.
quick: .venv/debug .venv/test
	$(BIN)/python -m hjctl.embed.codegen.lift
	HJCTL_PORTABLE=1 $(BIN)/pytest -q -x -n auto --dist worksteal $(or $(TESTS),$$($(BIN)/python tests/quick.py))

# 22,000 problems in random units, against oracles: under half an hour. It prints a table like that in docs/method.md.
sweep: .venv/built .venv/test
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/support $(BIN)/python -m sweeps $(COUNT)

# 2,000 closed loops, in Python and as float32 exports, against a steady-state QP. SEED=... gives an account of one,
# and PYTHON_ONLY=1 leaves out the exports.
loops: .venv/built .venv/test
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/support $(BIN)/python -m sweeps.loops $(COUNT) \
		$(if $(SEED),--seed $(SEED)) $(if $(PYTHON_ONLY),--python)

# A million filtered steps in each precision. It prints the table in docs/guarantees.md.
guards: .venv/built .venv/test
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/support $(BIN)/python -m sweeps.guards $(COUNT)

lint: .venv/built .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $$(find hjctl tests -name '*.pyx' -o -name '*.px[di]')
	$(BIN)/mypy
	$(BIN)/stubtest --concise --mypy-config-file pyproject.toml hjctl._native

bench: .venv/built .venv/bench tools
	$(BIN)/python -m benchmarks $(ONLY)

# After a change to hjctl/kernel/.
kernels: .venv/built .venv/test
	$(BIN)/python -m hjctl.embed.codegen.lift

tools:
	@missing=$$(for program in $(PROGRAMS); do command -v $$program >/dev/null || echo $$program; done); \
	if [ -z "$$missing" ]; then :; \
	elif [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ]; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(PACKAGES) >/dev/null; \
	else \
		echo "Missing:" $$missing". The tests that need them will be skipped. On Debian or Ubuntu:"; \
		echo "  sudo apt-get install $(PACKAGES)"; \
	fi

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

# These always run. setup.py compares contents and flags, and makes only what has changed.
.PHONY: .venv/built .venv/debug

.venv/built: .venv/installed
	$(BUILD)

# The mode also reaches a first install, which would otherwise make an optimised build.
.venv/debug: BUILD_MODE = HJCTL_DEBUG=1
.venv/debug: .venv/installed
	$(BUILD_MODE) $(BUILD)

.venv/installed: hjctl/_version.py .venv/builders
	@echo "Building hjctl. The first build takes a minute or two."
	$(BUILD_MODE) $(PIP) --no-build-isolation --no-deps -e .
	@touch $@

.venv/builders: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'], sep='\n')" > $@.txt
	$(PIP) -r $@.txt
	@touch $@

.venv/plot .venv/test .venv/bench: .venv/%: .venv/builders
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		extras = [each for name in ('plot', *['control'] * ('$*' != 'plot'), '$*') for each in project['optional-dependencies'][name]]; \
		print(*project['dependencies'], *extras, sep='\n')" | grep -v '^hjctl' > $@.txt
	$(PIP) -r $@.txt
	@touch $@
