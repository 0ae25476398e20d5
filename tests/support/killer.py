"""Kills a write-back at every step: python -m support.killer FOLDER TRACTS SOURCE...

Each run is on a copy of the source's folder, under FOLDER. Prints each source's copies as JSON; the last one's
run was not killed.
"""

import json
import os
import resource
import shutil
import signal
import sys
import traceback
from itertools import count
from pathlib import Path

from quakefire.scripts import headless


def on_disk(folder):
    files = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    return {(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files}


def die_at_change(folder, number):
    """Right after the call that changes the folder for the `number`th time."""
    states = [on_disk(folder)]

    def watch(frame, event, argument):
        place = frame.f_code.co_filename
        if event in ("return", "c_return") and "/layers/" in place and not place.endswith(QUIET):
            if (state := on_disk(folder)) != states[-1]:
                states.append(state)
            if len(states) > number:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)


def die_at_size(size):
    """Inside GDAL or SQLite: in the write that takes a file past this size."""
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def killed(source, copy, tracts, arm, *arguments):
    shutil.copytree(source.parent, copy)
    child = os.fork()
    if not child:
        try:
            arm(*arguments)
            processing.run("quakefire:writeback", {"BUILDINGS": str(copy / source.name), "TRACTS": tracts})
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL, -signal.SIGXFSZ), code
    return code != 0


def copies_of(source, folder, tracts):
    copies = (folder / f"{source.suffix[1:]}{number}" for number in count())
    for step, copy in enumerate(copies, 1):
        if not killed(source, copy, tracts, die_at_change, copy, step):
            break
        yield copy
    whole = copy
    data = source.with_suffix(".dbf") if source.suffix == ".shp" else source
    before, after = data.stat().st_size, (whole / data.name).stat().st_size
    for size, copy in zip((before // 2, before + 1, (before + after) // 2), copies):
        assert killed(source, copy, tracts, die_at_size, size)
        yield copy
    yield whole


QUIET = ("fields.py", "styles.py", "sources.py")  # they write nothing, and looking takes time
processing = headless.start()
folder, tracts, *sources = sys.argv[1:]
print(json.dumps({one: list(map(str, copies_of(Path(one), Path(folder), tracts))) for one in sources}))
