"""N-gram language models inside SQLite.

    connection = sqlite3.connect("corpus.db")
    sqlite_lm.load(connection)
"""

import os
import re
import sqlite3
import sys

__all__ = ["load", "path"]

path: str = os.path.join(os.path.dirname(os.path.abspath(__file__)), "lm.so")
"""The extension's file, for hosts that load it themselves."""


def load(connection: sqlite3.Connection) -> None:
    """Adds sqlite-lm's functions and tables to a connection.

    Leaves extension loading switched off, so that SQL cannot load other libraries. Raises
    sqlite3.NotSupportedError if this Python cannot load extensions, and sqlite3.OperationalError
    if a system library is missing.
    """
    if not hasattr(connection, "execute"):
        raise TypeError(f"expected a sqlite3 connection, not {type(connection).__name__}")
    if not hasattr(connection, "enable_load_extension"):
        raise sqlite3.NotSupportedError(
            f"the sqlite3 module of {sys.executable} was built without extension loading. "
            "Use a Python that has it, such as Debian's /usr/bin/python3, or build this one again "
            "with --enable-loadable-sqlite-extensions (with pyenv, set PYTHON_CONFIGURE_OPTS to it)"
        )
    connection.enable_load_extension(True)
    try:
        # SQLite tries the name, then the name plus ".so", and reports only the second failure.
        connection.load_extension(path.removesuffix(".so"))
    except sqlite3.OperationalError as error:
        package = _missing_package(str(error))
        if package is None:
            raise
        raise sqlite3.OperationalError(
            f"sqlite-lm needs a library that is missing: apt-get install {package} ({error})"
        ) from None
    finally:
        connection.enable_load_extension(False)


def _missing_package(message: str) -> "str | None":
    """The Debian package of the library that the dynamic loader's message says it lacks."""
    found = re.match(r"(lib[\w-]+)\.so\.([\d.]+): ", message)
    if found is None:
        return None
    name, version = found.groups()
    if name == "libz":
        return "zlib1g"
    return f"{name}-{version}" if name[-1].isdigit() else name + version
