"""Files as they were when a plan first read them, and what was read from them."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pensionval.faults import Fault, InputError
from pensionval.language import current, tr
from pensionval.records import record

MOST_BYTES_KEPT = 64 * 2**20

State = bytes | list[tuple[Path, int, int]] | None
"""A file's content; for a large file or a folder, each size and time of writing; None if it cannot be opened."""


@record(eq=False)
class Kept:
    """What one reading of a valuation opened and read. The next reading repeats only the work that differs."""

    files: dict[Path, State] = field(default_factory=dict)
    readings: dict[Hashable, tuple[Any, Any]] = field(default_factory=dict)
    """The source and the outcome of each call of a reader."""

    def keep(self, path: Path) -> None:
        if path.absolute() not in self.files and (state := _state(path)) is not None:
            self.files[path.absolute()] = state

    def read(self, earlier: "Kept", reader: Callable[..., Any], source: Any, *arguments: Any, **options: Any) -> Any:
        """`reader(source, ...)` for a path or a table, unless this reading or an earlier one has its outcome."""
        is_path = isinstance(source, Path)
        key = (reader, source.absolute() if is_path else id(source), repr((arguments, options)), current())
        found = self.readings.get(key) or earlier.readings.get(key)
        if found is None or not (is_path or found[0] is source):
            if is_path:
                with _as_it_was(source, earlier.files.get(source.absolute())) as path:
                    self.keep(source)
                    found = source, reader(path, *arguments, **options)
            else:
                found = source, reader(source, *arguments, **options)
        self.readings[key] = found
        return found[1]


def _state(path: Path) -> State:
    try:
        if path.is_file() and path.stat().st_size <= MOST_BYTES_KEPT:
            return path.read_bytes()
        files = sorted(path.rglob("*")) if path.is_dir() else [path]
        return [(file.absolute(), file.stat().st_size, file.stat().st_mtime_ns) for file in files if not file.is_dir()]
    except (OSError, ValueError):
        return None


@contextmanager
def _as_it_was(path: Path, state: State) -> Iterator[Path]:
    """The file itself, or a copy of what it held if it has changed since."""
    if state is None or _state(path) == state:
        yield path
    elif isinstance(state, bytes):
        with TemporaryDirectory() as folder:
            Path(folder, path.name).write_bytes(state)
            yield Path(folder, path.name)
    else:
        message = tr("This file has changed since the plan was loaded. Load the plan again.")
        raise InputError(Fault(message, path.name, kind="changed_file"))
