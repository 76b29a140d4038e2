"""Hands the extension modules to c_core/build.py; the rest of the packaging is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildCore(build_ext):
    def build_extensions(self) -> None:
        build = runpy.run_path(str(ROOT / "c_core" / "build.py"))["build"]
        build(Path(self.get_ext_fullpath("c_core._double")).parent, ROOT / "build" / "core")


setup(
    ext_modules=[Extension(f"c_core._{precision}", sources=[]) for precision in ("double", "single")],
    cmdclass={"build_ext": BuildCore},
)
