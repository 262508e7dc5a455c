"""Early warnings that a run will not fit this machine."""

import contextlib
import shutil
import tempfile
from pathlib import Path

from chemclassix.errors import warn
from chemclassix.runtime.spill import Folder

# Less is not worth asking about.
SMALL_BYTES = 1 << 28


def free_memory() -> int | None:
    """In bytes, within a container's limit; None where the system does not say, as off Linux."""
    found = []
    with contextlib.suppress(OSError, ValueError, IndexError):
        found.append(
            1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
        )
        group = Path("/sys/fs/cgroup")
        used = int((group / "memory.stat").read_text().split("anon ")[1].split()[0])
        found.append(int((group / "memory.max").read_text()) - used)
    return min(found, default=None)


def check_memory(needed: int, what: str) -> None:
    if needed > SMALL_BYTES and (free := free_memory()) is not None and needed > free:
        warn(
            f"{what} needs about {needed / 1e9:.1f} GB more memory, and {free / 1e9:.1f} GB is "
            "free; close other programs, or cluster a part and use assign or extend for the rest"
        )


def check_disk(needed: float, folder: Folder) -> None:
    with contextlib.suppress(OSError):
        if needed > SMALL_BYTES:
            folder = folder or tempfile.gettempdir()
            if needed > (free := shutil.disk_usage(folder).free):
                warn(
                    f"the links between groups need about {needed / 1e9:.1f} GB in {folder}, and "
                    f"{free / 1e9:.1f} GB is free; choose another temp_dir (--temp-dir), or lower "
                    "the radius or merge_scale"
                )
