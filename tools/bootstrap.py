"""What ./run does: installs the locked packages, builds the kernel, and starts a command.

A step is redone when the content that it was made from differs, whatever the clock says. Its
stamp is written last, so the next ./run repeats a step that failed. Only Python's own library
is at hand here.
"""

import fcntl
import hashlib
import os
import re
import runpy
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV, LOCK, PACKAGE = ROOT / ".venv", ROOT / "requirements.lock", Path("src/chemotaxis")
PYTHON = VENV / "bin/python"
SITE = VENV / f"lib/python{sysconfig.get_python_version()}/site-packages"
EXTENSION = PACKAGE / f"kernel/_core{sysconfig.get_config_var('EXT_SUFFIX')}"
# These would send an installer or a build to another environment, or take packages from one.
FOREIGN = re.compile(
    r"PYTHON.*|_PYTHON.*|CONDA_PREFIX|CYTHON.*|NINJA|PIP_(TARGET|PREFIX|ROOT|USER|PYTHON)"
    r"|UV_(SYSTEM_PYTHON|PYTHON|(NO_)?MANAGED_PYTHON|CONSTRAINT|OVERRIDE|EXCLUDE_NEWER)"
)


def say(text: str) -> None:
    print(f"run: {text}", file=sys.stderr, flush=True)


def fail(text: str) -> NoReturn:
    say(text)
    sys.exit(1)


def call(*command: str | Path, folder: Path = ROOT) -> subprocess.CompletedProcess[str]:
    own = {name: value for name, value in os.environ.items() if not FOREIGN.fullmatch(name)}
    # Meson asks pkg-config for Python's headers, and conda's compiler cannot use the system's.
    own["PKG_CONFIG_PATH"] = sysconfig.get_config_var("LIBPC") or ""
    return subprocess.run(
        command, cwd=folder, env=own, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, text=True, errors="replace",
    )  # fmt: skip


def must(purpose: str, *command: str | Path, folder: Path = ROOT) -> None:
    if (done := call(*command, folder=folder)).returncode:
        print(*done.stdout.splitlines()[-40:], sep="\n", file=sys.stderr)
        fail(f"could not {purpose}. The cause is above; once it is mended, run this again.")


def need_compiler() -> None:
    compilers = shlex.split(os.environ.get("CC", ""))[:1] or ["cc", "gcc", "clang"]
    if not any(map(shutil.which, compilers)):
        fail(f"a C compiler is needed, and {compilers[0]} was not found. Install one, or set CC.")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        fail("Python's headers are needed. On Debian and Ubuntu, install python3-dev.")


def install_packages() -> None:
    say("installing the locked packages into .venv")
    for old in VENV.iterdir():
        if old.name != "lock":
            shutil.rmtree(old) if old.is_dir() and not old.is_symlink() else old.unlink()
    must("create .venv", sys._base_executable, "-m", "venv", VENV)  # type: ignore[attr-defined]
    pip = (PYTHON, "-m", "pip", "--disable-pip-version-check")
    install = ("install", "--quiet", "--no-deps", "--requirement", LOCK.name)
    # uv reads none of pip's settings, and must not go past a mirror that they name.
    has_mirror = re.search(r"\.(index-url|no-index)=", call(*pip, "config", "list").stdout)
    uv_knows = os.environ.keys() & {"UV_DEFAULT_INDEX", "UV_INDEX_URL", "UV_CONFIG_FILE"}
    if uv_knows or not has_mirror:
        if not shutil.which("uv"):
            call(*pip, "install", "--no-user", "--only-binary", "uv", "uv")
        uv = shutil.which("uv")
        if uv and not call(uv, "pip", *install, "--python", PYTHON).returncode:
            return
    say("uv cannot do that here, so pip does, which takes a minute or two")
    must("install the packages", *pip, *install, "--no-user")


def build_kernel() -> None:
    """From fresh copies in a folder of its own, where no odd name or date can reach the build."""
    say("building the kernel")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name in (Path("meson.build"), *(PACKAGE / file for file in kernel_sources()[1])):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / name)
        meson = (PYTHON, "-m", "mesonbuild.mesonmain")
        must("prepare the kernel's build", *meson, "setup", "build", folder=folder)
        must("build the kernel", *meson, "compile", "-C", "build", folder=folder)
        # A workflow that is running keeps the file that it has loaded.
        new = ROOT / EXTENSION.with_name("_core.new.so")
        shutil.copy(folder / "build" / EXTENSION, new)
        new.replace(ROOT / EXTENSION)
    link_package()


def link_package() -> None:
    """An editable install that, unlike Meson's, never builds on import."""
    version = runpy.run_path(str(ROOT / PACKAGE / "version.py"))["__version__"]
    (SITE / "chemotaxis.pth").write_text(os.path.relpath(ROOT / "src", SITE.resolve()))
    (SITE / "chemotaxis.dist-info").mkdir(exist_ok=True)
    metadata = f"Metadata-Version: 2.1\nName: chemotaxis\nVersion: {version}\n"
    (SITE / "chemotaxis.dist-info/METADATA").write_text(metadata)
    command = VENV / "bin/chemotaxis"
    command.write_text('#!/bin/sh\nexec "${0%/*}/python" -Pm chemotaxis.cli "$@"\n')
    command.chmod(0o755)


def kernel_sources() -> tuple[str, list[str]]:
    """Their digest, and the files that a build needs."""
    sources = runpy.run_path(str(ROOT / PACKAGE / "io/sources.py"))
    try:
        return sources["kernel_digest"](), [*sources["kernel_files"](), "io/sources.py"]
    except sources["UNREADABLE"] as error:
        fail(f"a source of the kernel has a syntax error: {error}")


def pending() -> dict[str, str]:
    """The stamp of each step that is due. A venv cannot be moved, so its place counts too."""

    def digest(*parts: bytes) -> str:
        return hashlib.sha256(b"\0".join(parts)).hexdigest()

    packages = digest(bytes(ROOT), bytes(SITE), LOCK.read_bytes())
    kernel = digest(kernel_sources()[0].encode(), (ROOT / "meson.build").read_bytes())
    steps = {"packages": packages, "kernel": kernel}
    for name, product in (("packages", PYTHON), ("kernel", ROOT / EXTENSION)):
        stamp = VENV / f"{name}.stamp"
        if not (product.exists() and stamp.exists() and stamp.read_text() == steps[name]):
            break
        del steps[name]
    return steps


def set_up() -> None:
    need_compiler()
    if os.pathsep in str(ROOT):
        fail(f"Python cannot have an environment under a name with a {os.pathsep!r}, as in {ROOT}.")
    VENV.mkdir(exist_ok=True)
    with (VENV / "lock").open("w") as lock:
        with suppress(OSError):  # a file system without locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        for name, stamp in pending().items():  # another ./run may have done them meanwhile
            (VENV / f"{name}.stamp").unlink(missing_ok=True)
            {"packages": install_packages, "kernel": build_kernel}[name]()
            (VENV / f"{name}.stamp").write_text(stamp)


def activate() -> None:
    env = os.environ
    env.update(
        VIRTUAL_ENV=str(VENV), PATH=os.pathsep.join([str(VENV / "bin"), *os.get_exec_path()])
    )
    env.pop("PYTHONHOME", None)
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # uv compiles nothing, so each job would, for seconds
    if theirs := env.get("PYTHONPATH"):  # the user's own modules stay, behind our packages
        env["PYTHONPATH"] = os.pathsep.join([str(ROOT / "src"), str(SITE), theirs])
    # Snakemake, Matplotlib and uv want a cache, which is usually in the home folder.
    if not env.get("XDG_CACHE_HOME") and not os.access(f"{env.get('HOME', '')}/.", os.W_OK):
        env["XDG_CACHE_HOME"] = str(Path.cwd() / ".snakemake/cache")
        env.setdefault("MPLCONFIGDIR", env["XDG_CACHE_HOME"])
        env["UV_NO_CACHE"] = "1"  # uv builds in its cache, where an odd name would trip setuptools


def main(command: list[str]) -> None:
    if not command:
        fail("give a command, such as: ./run snakemake --cores 2 figures/fig3.pdf")
    try:
        if command[0] == "snakemake":
            command = runpy.run_path(str(ROOT / "tools/snakemake_flags.py"))["checked"](command)
        activate()
        if pending():
            set_up()
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # the command would go on ignoring it
        os.execvp(command[0], command)
    except OSError as error:
        fail(f"{error.filename or command[0]}: {error.strerror}.")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(sys.argv[1:])
