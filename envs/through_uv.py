"""`uv pip install` with pip's settings. It fails if pip has one that it cannot pass on."""

import ast
import os
import subprocess
import sys
from importlib.util import find_spec

PIP = [sys.executable, "-m", "pip"]
FLAGS = {"index-url", "extra-index-url", "find-links", "constraint"}  # uv has the same ones
# These make no difference to what is installed, or to where it comes from.
IDLE = {"timeout", "default-timeout", "retries", "disable-pip-version-check", "no-cache-dir"}
IDLE |= {"cache-dir", "progress-bar", "root-user-action", "require-virtualenv", "config-file"}


def pip_settings() -> dict[str, str]:
    """As `pip install` takes them: the environment over [install], and that over [global]."""
    lines = subprocess.check_output([*PIP, "config", "list"], text=True).splitlines()
    return {
        name.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for name, _, value in (line.partition("=") for line in lines)
        if name.startswith(section)
    }


def main() -> int:
    settings = pip_settings()
    environment = os.environ | {"UV_HTTP_RETRIES": "0", "UV_SYSTEM_CERTS": "1"}
    if "cert" in settings:
        environment["SSL_CERT_FILE"] = settings.pop("cert")
    if settings.keys() - FLAGS - IDLE:
        return 1
    flags = [f"--{name}={word}" for name in FLAGS for word in settings.get(name, "").split()]
    flags += ["--index-strategy=unsafe-best-match", f"--python={sys.executable}"]  # as pip does
    if not find_spec("uv"):
        subprocess.check_call([*PIP, "install", "--quiet", "--only-binary", "uv", "uv"])
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", *flags, *sys.argv[1:]]
    return subprocess.call(command, env=environment)


if __name__ == "__main__":
    sys.exit(main())
