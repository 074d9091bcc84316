"""How the study and the benchmark start arpdc-mpi."""

from __future__ import annotations

import os
from pathlib import Path

#: Open MPI's own binding would give two ranks a core each, but more of them a whole socket.
MPIRUN = ("mpirun", "--allow-run-as-root", "--bind-to", "none", "--mca", "pml", "ob1")


def mpi_command(command: Path) -> Path:
    """arpdc-mpi is built and installed beside arpdc."""
    return command.with_name("arpdc-mpi")


def local_launcher() -> tuple[str, ...]:
    """Starts any number of ranks on this machine, which talk through shared memory."""
    slots = ("--host", f"localhost:{len(os.sched_getaffinity(0))}", "--oversubscribe")
    return (*MPIRUN, *slots, "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo")
