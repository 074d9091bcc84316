"""Two network namespaces that stand for two nodes, joined to each other and to nothing else."""

import ctypes
import fcntl
import os
import select
import socket
import statistics
import struct
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from study.launch import MPIRUN

from .command import CommandError, UnavailableError, execute

# Reserved for documentation, so no real host has them.
ADDRESSES = ("192.0.2.1", "192.0.2.2")
LINK = "link0"
# Large packets keep the forwarder's own work small.
MTU = 65_000

_CLONE_NEWNET = 0x40000000
_TUNSETIFF = 0x400454CA
_TUN_WITHOUT_HEADER = 0x1001

# Stands in for ssh. Open MPI tells nodes apart by their host names, so the far one gets its own.
_AGENT = """#!/bin/sh
host=$1
shift
exec ip netns exec "{prefix}$host" unshare --uts sh -c \\
  "echo node${{host##*.}} >/proc/sys/kernel/hostname; $*"
"""

T = TypeVar("T")


def _inside(namespace: str, make: Callable[[], T]) -> T:
    """Makes a socket or a device in a namespace, which only a short-lived thread enters."""

    def enter() -> T:
        with open(f"/var/run/netns/{namespace}", "rb") as handle:
            if ctypes.CDLL(None, use_errno=True).setns(handle.fileno(), _CLONE_NEWNET) != 0:
                raise OSError(ctypes.get_errno(), f"cannot enter the namespace {namespace}")
        return make()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(enter).result()


def _open_tun() -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH22x", LINK.encode(), _TUN_WITHOUT_HEADER))
    return device


def _forward(devices: Sequence[int], delay: float, stop: threading.Event) -> None:
    """Hands each packet to the other device once it has waited out the delay."""
    other = dict(zip(devices, reversed(devices), strict=True))
    held: deque[tuple[float, int, bytes]] = deque()
    while not stop.is_set():
        wait = max(held[0][0] - time.monotonic(), 0) if held else 0.1
        for device in select.select(devices, [], [], wait)[0]:
            held.append((time.monotonic() + delay, other[device], os.read(device, MTU)))
        while held and held[0][0] <= time.monotonic():
            _, device, packet = held.popleft()
            # A device that is not up yet loses the packet, as a real one would.
            with suppress(OSError):
                os.write(device, packet)


def _join_by_netem(names: Sequence[str], delay: float) -> bool:
    """Whether the kernel has netem, and so has joined the namespaces."""
    try:
        execute(["tc", "-n", names[0], "qdisc", "add", "dev", "lo", "root", "netem"])
    except CommandError:
        return False
    execute(["tc", "-n", names[0], "qdisc", "del", "dev", "lo", "root"])
    peer = ["peer", "name", LINK, "netns", names[1]]
    execute(["ip", "-n", names[0], "link", "add", "name", LINK, "type", "veth", *peer])
    for name in names:
        netem = ["netem", "delay", f"{delay * 1e6:.0f}us"]
        execute(["tc", "-n", name, "qdisc", "add", "dev", LINK, "root", *netem])
    return True


def _join_by_forwarder(names: Sequence[str], delay: float, undo: ExitStack) -> None:
    devices = []
    for name in names:
        try:
            devices.append(_inside(name, _open_tun))
        except OSError as error:
            raise UnavailableError(f"the kernel has neither netem nor tun: {error}") from error
        undo.callback(os.close, devices[-1])
    stop = threading.Event()
    forwarder = threading.Thread(target=_forward, args=(devices, delay, stop), daemon=True)
    forwarder.start()
    undo.callback(forwarder.join)
    undo.callback(stop.set)


@dataclass(frozen=True)
class Network:
    names: Sequence[str]
    agent: Path
    means: str  # What delays the packets.

    def launcher(self) -> tuple[str, ...]:
        """Starts one rank in each namespace."""
        settings = {
            "plm_rsh_agent": str(self.agent),
            "btl": "self,tcp",
            "btl_tcp_if_include": LINK,
            "oob_tcp_if_include": LINK,
        }
        flags = [word for setting in settings.items() for word in ("--mca", *setting)]
        hosts = ("--host", ",".join(ADDRESSES), "-n", str(len(ADDRESSES)))
        return ("ip", "netns", "exec", self.names[0], *MPIRUN, *flags, *hosts)

    def round_trip(self) -> float:
        """The median seconds that a small packet takes there and back."""
        times = []
        with ExitStack() as sockets:
            near, far = (
                sockets.enter_context(_inside(name, lambda: socket.socket(type=socket.SOCK_DGRAM)))
                for name in self.names
            )
            for end, address in zip((near, far), ADDRESSES, strict=True):
                end.bind((address, 0))
                end.settimeout(10)
            for _ in range(21):
                start = time.monotonic()
                for sender, receiver in (near, far), (far, near):
                    sender.sendto(b".", receiver.getsockname())
                    receiver.recv(1)
                times.append(time.monotonic() - start)
        return statistics.median(times)


@contextmanager
def two_nodes(delay: float) -> Iterator[Network]:
    """Every packet is held for `delay` seconds, in either direction."""
    if os.geteuid() != 0:
        raise UnavailableError("making network namespaces needs root")
    with ExitStack() as undo:
        folder = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="arpdc-")))
        prefix = f"{folder.name}-"
        names = [prefix + address for address in ADDRESSES]
        for name in names:
            try:
                execute(["ip", "netns", "add", name])
            except CommandError as error:
                raise UnavailableError(f"no network namespace can be made: {error}") from error
            undo.callback(execute, ["ip", "netns", "delete", name])
        means = "tc netem"
        if not _join_by_netem(names, delay):
            means = "a forwarder between tun devices, since the kernel has no netem"
            _join_by_forwarder(names, delay, undo)
        for name, address in zip(names, ADDRESSES, strict=True):
            execute(["ip", "-n", name, "address", "add", f"{address}/24", "dev", LINK])
            execute(["ip", "-n", name, "link", "set", LINK, "mtu", MTU, "up"])
            execute(["ip", "-n", name, "link", "set", "lo", "up"])
        agent = folder / "agent"
        agent.write_text(_AGENT.format(prefix=prefix), encoding="utf-8")
        agent.chmod(0o700)
        yield Network(names, agent, means)
