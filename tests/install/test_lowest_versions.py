"""The unit tests pass on the oldest packages that dflib allows, which this downloads."""

import sys
import tomllib

from environments import ROOT, files_not_installed, new_environment, run

TEST_TOOLS = ("hypothesis", "ipykernel", "pytest", "pytest-xdist", "sympy")


def test_unit_tests_on_the_lowest_versions(tmp_path):
    # By way of the source archive, which is thus tested too.
    run(tmp_path, sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ranges = project["dependencies"] + project["optional-dependencies"]["cluster"]
    assert all(">=" in requirement for requirement in ranges)
    lowest = [requirement.replace(">=", "==") for requirement in ranges]
    pinned = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    tools = [line for line in pinned if line.split("==")[0] in TEST_TOOLS]
    # A newer pyparsing warns about the oldest matplotlib, and some tests allow no warning.
    python = new_environment(tmp_path, wheel, *lowest, "pyparsing<3.3", *tools)
    assert files_not_installed(python) == []
    run(tmp_path, python, ROOT / "book" / "_ext" / "precompile.py")  # or each worker would
    packages = ("paths", "risk", "estimators", "theory", "study", "plots")
    unit_tests = [*(ROOT / "tests").glob("test_*.py"), *(ROOT / "tests" / p for p in packages)]
    options = ("-q", "-p", "no:cacheprovider", "-n", "auto", "--maxprocesses", "4")
    run(tmp_path, python, "-m", "pytest", *options, *unit_tests)
