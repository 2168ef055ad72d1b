"""A fork server for local jobs, since importing the libraries takes longer than most jobs do.

A job's command passes its specification and its output streams to the server, and waits for the
exit status. The server preloads only libraries: each job imports this package's job code itself,
and checks it against its specification. Without a server, as on a cluster's node, the command runs
the job in its own process.
"""

import atexit
import contextlib
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, NoReturn

from partner_dynamics.pipeline.jobs import process

ADDRESS = "PARTNER_DYNAMICS_SERVER"  # the variable that holds its socket's path, or `none`
_LIBRARIES = (
    "pyarrow.parquet", "scipy.integrate", "pandas", "matplotlib.figure",
    "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "fontTools.subset",
    "jinja2", "yaml", "numba",
)  # fmt: skip
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


@cache
def start() -> None:
    """Starts the server, which loads the libraries in the background and ends with this process."""
    import subprocess
    import tempfile

    if os.environ.get(ADDRESS) == "none":
        return
    if sys.platform != "linux":  # elsewhere, a fork is not safe once NumPy has loaded
        return
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.TemporaryDirectory(prefix="partner-dynamics-")
        atexit.register(folder.cleanup)
        listener.bind(path := os.path.join(folder.name, "jobs"))
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-Pm", __name__, str(listener.fileno())],
            pass_fds=[listener.fileno()], env=os.environ | _ONE_THREAD,
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        atexit.register(server.wait)
        atexit.register(server.kill)  # runs first, since it is registered last
        os.environ[ADDRESS] = path


def hand_over(job_spec: str) -> None:
    """Has the server run the job, and exits with its status. Returns only if there is no server."""
    with contextlib.suppress(KeyError, OSError), socket.socket(socket.AF_UNIX) as server:
        server.connect(os.environ[ADDRESS])
        socket.send_fds(server, [os.fsencode(f"{os.getcwd()}\0{job_spec}")], [1, 2])
        try:
            status = server.recv(1)
        except KeyboardInterrupt:  # the job sees the socket close, and reports the interruption
            sys.exit(1)
        sys.exit(status[0] if status else "Error: the job was killed, perhaps for lack of memory")


def _serve(listener: socket.socket) -> None:
    """Forks jobs until the standard input closes, which it does however the run ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    process.prepare()
    os.chdir(os.path.dirname(listener.getsockname()))  # away from any matplotlibrc
    loading, is_loading = _load(), True
    while sys.stdin not in (ready := _ready([listener, sys.stdin], is_loading)):
        if not ready:
            is_loading = next(loading, False)
            continue
        with listener.accept()[0] as client:
            if os.fork() == 0:
                listener.close()
                _work(client)


def _ready(files: list[Any], at_once: bool) -> list[Any]:
    return select.select(files, [], [], 0 if at_once else None)[0]


def _load() -> Iterator[bool]:
    """Imports the libraries in the order of need, and yields after each so that jobs can start."""
    for name in _LIBRARIES:
        import_module(name)
        yield True
    # numba defers about half of its loading until the first kernel, so trigger that now.
    import_module("numba.core.registry").cpu_target.target_context.refresh()


def _work(client: socket.socket) -> NoReturn:
    """Runs one job in a forked process, and sends its exit status to the client."""
    message, streams, _, _ = socket.recv_fds(client, 2**16, 2)
    folder, job_spec = os.fsdecode(message).split("\0")
    os.chdir(folder)
    for target, stream in enumerate(streams, 1):
        os.dup2(stream, target)

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_watch, args=[client], daemon=True).start()
    status = process.run_job(job_spec)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        client.send(bytes([status]))
    process.finish(status)


def _watch(client: socket.socket) -> NoReturn:
    """Interrupts the job when its command or the run ends, and exits if three interrupts fail."""
    _ready([client, sys.stdin], at_once=False)
    for _ in range(3):  # LLVM, for one, can swallow an interrupt
        signal.raise_signal(signal.SIGTERM)
        time.sleep(1)
    os._exit(1)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
