"""Helpers common to the tests."""

import importlib.util
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# Other people's data and the full reference values are not part of the project. They lie beside the checkout.
EXTERNAL_DATA = Path(os.environ.get("SEOBNRV5T_FD_TEST_DATA", ROOT.parent / "shared"))


def external(name):
    """The path of an external file or folder. The test is skipped where it is absent."""
    path = EXTERNAL_DATA / name
    if not path.exists():
        pytest.skip(f"needs the external data {name}; set SEOBNRV5T_FD_TEST_DATA to the folder that holds it")
    return path


def needs(*packages):
    """A mark that skips a test unless these optional packages are installed."""
    missing = [package for package in packages if importlib.util.find_spec(package) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")
