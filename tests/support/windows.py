"""Windows's rule on Linux: a file that is open cannot be renamed, replaced or deleted."""

import errno
import os
from contextlib import contextmanager, suppress

import pytest


def is_open(path, dir_fd=None):
    """In this process, by Python, GDAL or SQLite alike."""
    with suppress(OSError):
        wanted = os.lstat(path, dir_fd=dir_fd)
        for number in os.listdir("/proc/self/fd"):
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(number)), wanted):
                    return True
    return False


@contextmanager
def windows_rules():
    """A refused deletion fails the test too, since a cleanup that ignores it leaves litter."""
    litter = []

    def refuse(path):
        raise PermissionError(
            errno.EACCES, "[WinError 32] The file is being used by another process", str(path)
        )

    def moving(move):
        def guarded(source, target, **options):
            for path in filter(is_open, (source, target)):
                refuse(path)
            return move(source, target, **options)

        return guarded

    def deleting(delete):
        def guarded(path, *, dir_fd=None):
            if is_open(path, dir_fd):
                # scipy's Qhull tries this on its own log, and deletes it on closing if that fails.
                if not os.path.basename(os.fsdecode(path)).startswith("scipy-"):
                    litter.append(path)
                refuse(path)
            return delete(path, dir_fd=dir_fd)

        return guarded

    with pytest.MonkeyPatch.context() as patch:
        for name, guard in (
            ("rename", moving),
            ("replace", moving),
            ("remove", deleting),
            ("unlink", deleting),
        ):
            patch.setattr(os, name, guard(getattr(os, name)))
        try:
            yield
        finally:
            # scipy's triangulation tries to delete its open log file, and does so again once it is closed.
            litter[:] = [
                path for path in litter if b"/scipy-" not in os.fsencode(path) or os.path.exists(path)
            ]
            assert not litter, f"Windows would not have deleted {litter}"
