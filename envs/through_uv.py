"""`uv pip install` with pip's settings. It fails if pip has one that it cannot pass on."""

import ast
import os
import subprocess
import sys
from importlib.util import find_spec

PIP = [sys.executable, "-m", "pip"]
# An address may hold a password, which any user could read on a command line. So uv gets each
# through its environment, in which these characters part one from the next.
ADDRESSES = {
    "index-url": ("UV_INDEX_URL", " "),
    "extra-index-url": ("UV_EXTRA_INDEX_URL", " "),
    "find-links": ("UV_FIND_LINKS", ","),
}
# These make no difference to what is installed, or to where it comes from.
IDLE = {"timeout", "default-timeout", "retries", "disable-pip-version-check"}
IDLE |= {"progress-bar", "root-user-action", "require-virtualenv", "config-file"}


def pip_settings() -> dict[str, str] | None:
    """As `pip install` takes them: the environment over [install], and that over [global].

    None if two files disagree, since pip's listing does not say which of them wins.
    """
    lines = subprocess.check_output([*PIP, "config", "list"], text=True).splitlines()
    listed = {
        (name, ast.literal_eval(value)) for name, _, value in (x.partition("=") for x in lines)
    }
    if len(dict(listed)) < len(listed):
        return None
    return {
        name.removeprefix(section): value
        for section in ("global.", "install.", ":env:.")
        for name, value in listed
        if name.startswith(section) and value  # pip ignores an empty one
    }


def main() -> int:
    if (settings := pip_settings()) is None:
        return 1
    environment = os.environ | {"UV_HTTP_RETRIES": "0", "UV_SYSTEM_CERTS": "1"}
    if "cert" in settings:
        environment["SSL_CERT_FILE"] = settings.pop("cert")
    if "cache-dir" in settings:
        folder = os.path.expanduser(settings.pop("cache-dir"))
        environment["UV_CACHE_DIR"] = os.path.join(folder, "uv")
    if settings.pop("no-cache-dir", None):
        environment["UV_NO_CACHE"] = "1"
    for name in ADDRESSES.keys() & settings.keys():
        (variable, separator), addresses = ADDRESSES[name], settings.pop(name).split()
        if any(separator in address for address in addresses):
            return 1
        environment[variable] = separator.join(addresses)
    constraints = settings.pop("constraint", "").split()
    if settings.keys() - IDLE or any("://" in constraint for constraint in constraints):
        return 1
    flags = [f"--constraint={path}" for path in constraints]
    flags += ["--index-strategy=unsafe-best-match", f"--python={sys.executable}"]  # as pip does
    if not find_spec("uv"):
        subprocess.check_call([*PIP, "install", "--quiet", "--only-binary", "uv", "uv"])
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", *flags, *sys.argv[1:]]
    return subprocess.call(command, env=environment)


if __name__ == "__main__":
    sys.exit(main())
