"""Builds the extension with the project's Makefile and puts it into the Python package."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError


class BuildWithMake(build_ext):
    def get_ext_filename(self, fullname):
        # SQLite derives the entry point from the file's name, so it carries no Python tag.
        return os.path.join(*fullname.split(".")) + ".so"

    def build_extension(self, extension):
        if shutil.which("make") is None:
            raise CompileError("sqlite-lm is built with make: apt-get install make")
        if subprocess.run(["make", f"-j{os.cpu_count() or 1}", "VARIANT=", "all"]).returncode != 0:
            raise CompileError("building sqlite-lm failed; the cause is printed above")
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("build/lm.so", target)


setup(
    version=re.search(r'LM_VERSION "(.+)"', Path("builder/base/basics.h").read_text("utf-8"))[1],
    ext_modules=[Extension("sqlite_lm.lm", sources=[])],
    cmdclass={"build_ext": BuildWithMake},
    # The library uses nothing of Python, so one wheel serves every version.
    options={"bdist_wheel": {"py_limited_api": "cp39"}},
)
