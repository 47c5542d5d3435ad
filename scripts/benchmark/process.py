"""Run a program, and measure its wall time and peak memory."""

import os
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

MB_PER_KIB = 1024 / 1e6
POLL_SECONDS = 0.25


class BenchmarkError(Exception):
    """A program failed, or two answers disagree."""


@dataclass
class Usage:
    seconds: float
    peak_mb: float
    # Of the largest JVM that the program started, if they were watched.
    jvm_peak_mb: float = 0


def measure(
    command: Sequence[object],
    out: Path,
    environment: Mapping[str, str],
    timeout_seconds: float,
    *,
    exit_codes: Sequence[int] = (0,),
    watch_jvms: bool = False,
) -> Usage:
    """Run a command with its standard output in `out` and its standard error beside that."""
    words = [str(word) for word in command]
    errors = out.with_suffix(".err")
    ended = threading.Event()
    jvm_peaks_mb = [0.0]

    def supervise(session: int) -> None:
        while not ended.wait(POLL_SECONDS):
            if time.perf_counter() - start > timeout_seconds:
                end_group(session)
            if watch_jvms:
                jvm_peaks_mb.extend(read_jvm_peaks_mb(session))

    with out.open("wb") as stdout, errors.open("wb") as stderr:
        start = time.perf_counter()
        child = subprocess.Popen(
            words, stdout=stdout, stderr=stderr, env=environment, start_new_session=True
        )
    threading.Thread(target=supervise, args=[child.pid], daemon=True).start()
    try:
        _, status, resources = os.wait4(child.pid, 0)
    except BaseException:
        end_group(child.pid)
        raise
    finally:
        ended.set()
    seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in exit_codes:
        cause = "timed out" if seconds > timeout_seconds else f"exited with {child.returncode}"
        tail = "\n".join(errors.read_text("utf-8", "replace").splitlines()[-8:])
        raise BenchmarkError(f"{shlex.join(words)} {cause}; see {errors}\n{tail}")
    return Usage(seconds, resources.ru_maxrss * MB_PER_KIB, max(jvm_peaks_mb))


def end_group(leader: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def read_jvm_peaks_mb(parent: int) -> list[float]:
    """Return the peak resident memory of each java process that is a child of `parent`."""
    peaks_mb = []
    for path in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            lines = path.read_text("utf-8", "replace").splitlines()
            status = {key: value.split() for key, _, value in (s.partition(":") for s in lines)}
            if status["Name"] == ["java"] and status["PPid"] == [str(parent)] and "VmHWM" in status:
                peaks_mb.append(int(status["VmHWM"][0]) * MB_PER_KIB)
    return peaks_mb
