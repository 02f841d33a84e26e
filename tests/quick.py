"""Prints the tests that bear on the kernels which differ from the last commit, for `make quick`."""

import subprocess

TESTS = {
    "core": "direct sets linear",
    "linalg": "sets prox linear",
    "geometry": "sets prox",
    "common": "direct linear",
    "hopf": "direct games",
    "terminal": "linear min_time",
    "solve": "min_time games bad_input",
    "law": "loop min_time",
}

if __name__ == "__main__":
    changed = subprocess.check_output(["git", "status", "--porcelain", "hjctl/kernel"], text=True)
    names = {name for room, tests in TESTS.items() if f"kernel/{room}/" in changed for name in tests.split()}
    print(*(f"tests/test_{name}.py" for name in sorted(names or {"loop"})), "tests/test_layers.py")
