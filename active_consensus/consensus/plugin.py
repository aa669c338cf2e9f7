"""Finds and loads a user's own law: a Python file, or an installed package's entry point."""

import inspect
import os
import sys
import traceback
import zlib
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..common.errors import InputError, suggest
from .interface import Law
from .settings import ALGORITHMS

ENTRY_POINTS = "active_consensus.laws"


class Plugin(NamedTuple):
    law: type[Law]
    file: str
    digest: int  # of the file's text, so that robots can tell whether they run the same law


def resolve_law(text: str | os.PathLike[str]) -> str:
    """Check a law, and return a name that any process on this machine can load it by.

    That is a file's absolute path, or an entry point's name. No law, "", stays as it is.
    """
    name = os.fspath(text)
    if _is_path(name):
        name = os.path.abspath(os.path.expanduser(name))
    if name:
        load_law(name)
    return name


def load_law(name: str) -> Plugin:
    if _is_path(name):
        path = Path(name).expanduser().absolute()
        return _from_source(str(path), _read(path))
    return _from_entry_point(name)


def describe_error(error: BaseException, file: str) -> str:
    """Return the error with the last line of `file` that led to it."""
    if isinstance(error, SyntaxError) and error.filename == file:
        return f"{file}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == file]
    place = f"{file}, line {lines[-1]}" if lines else file
    return f"{place}: {type(error).__name__}: {error}".removesuffix(": ")


def _is_path(name: str) -> bool:
    return name.endswith(".py") or os.sep in name


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes().replace(b"\r\n", b"\n")
    except OSError as error:
        raise InputError(
            f"{path}: the law cannot be read: {error.strerror}. Give the path of a Python file."
        ) from None


@lru_cache(maxsize=16)  # by the text too, so that a notebook picks up an edit
def _from_source(file: str, source: bytes) -> Plugin:
    digest = zlib.crc32(source)
    module = ModuleType(f"active_consensus_law_{digest:08x}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{describe_error(error, file)}. Mend the law's file.") from None
    return Plugin(_only_law(module, file), file, digest)


def _from_entry_point(name: str) -> Plugin:
    installed = {point.name: point for point in entry_points(group=ENTRY_POINTS)}
    if name in ALGORITHMS:
        raise InputError(f"the {name} law is built in. Choose it with consensus.algorithm.")
    if name not in installed:
        others = f" {suggest(name, installed)}" if installed else ""
        raise InputError(
            f"no law called '{name}' is installed. Give a file that ends in .py, or install a "
            f"package with an entry point in '{ENTRY_POINTS}'.{others}"
        )
    try:
        law = installed[name].load()
    except (Exception, SystemExit) as error:
        cause = describe_error(error, installed[name].value)
        raise InputError(f"the law '{name}' cannot be loaded from {cause}.") from None
    if not _is_complete_law(law):
        raise InputError(
            f"the law '{name}' is {installed[name].value}, which is no subclass of Law with a "
            "`step`. Point the entry point at such a class."
        )
    file = inspect.getfile(law)
    return Plugin(law, file, zlib.crc32(_read(Path(file))))


def _only_law(module: ModuleType, file: str) -> type[Law]:
    own = {
        value
        for value in vars(module).values()
        if _is_complete_law(value) and value.__module__ == module.__name__
    }
    laws = [law for law in own if not own.intersection(law.__subclasses__())]
    if len(laws) != 1:
        names = ", ".join(sorted(law.__name__ for law in laws)) or "none"
        raise InputError(
            f"{file}: must define one subclass of active_consensus.consensus.Law with a `step` "
            f"method, and has {names}. Keep one law to a file."
        )
    return laws[0]


def _is_complete_law(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Law) and not inspect.isabstract(value)
