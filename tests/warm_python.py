"""A Python that has done its imports, which take most of the time of a tiny workflow.

As a server, this forks for each command. As a client, it stands in for `python -m MODULE`, and
hands its arguments, folder, environment and streams to such a fork. Snakemake's jobs use it too.
"""

import json
import os
import socket
import sys


def client(address, words):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], [0, 1, 2])
        server.sendall(json.dumps([words, os.getcwd(), dict(os.environ)]).encode())  # noqa: PTH109
        server.shutdown(socket.SHUT_WR)
        sys.exit(int(server.recv(8) or 1))


def warm_up():
    import contextlib
    import gc
    import io

    import snakemake.cli
    import snakemake.workflow
    from matplotlib.figure import Figure

    import chemotaxis.archive.verify
    import chemotaxis.archive.writing
    import chemotaxis.workflow.before_jobs  # noqa: F401
    from chemotaxis.claims import table  # noqa: F401
    from chemotaxis.figures import fig1, fig2, fig3  # noqa: F401
    from chemotaxis.io.sources import digest_of, files_in
    from chemotaxis.kernel.build import check_build

    check_build()
    snakemake.cli.get_argument_parser()
    digest_of(files_in([""]))
    with contextlib.suppress(ImportError):
        import numba  # noqa: F401
    Figure().text(0, 0, "$x$").figure.savefig(io.BytesIO(), format="pdf")
    gc.freeze()


def run(connection, stand_in):
    import runpy
    import signal
    import traceback

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for stream, theirs in enumerate(socket.recv_fds(connection, 1, 3)[1]):
        os.dup2(theirs, stream)
    (_, module, *arguments), folder, environment = json.load(connection.makefile())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.executable, sys.argv, code = stand_in, [module, *arguments], 0
    sys.modules.pop(module if module.endswith(".cli") else "", None)
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    except SystemExit as stop:
        if isinstance(code := stop.code or 0, str):
            code = print(code, file=sys.stderr) or 1
    except BaseException:
        code = traceback.print_exc() or 1
    sys.stdout.flush()
    connection.sendall(b"%d" % code)


def serve(address, stand_in):
    import select
    import signal

    warm_up()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(address)
        server.listen(16)
        print("ready", flush=True)
        while sys.stdin not in select.select([server, sys.stdin], [], [])[0]:  # until pytest ends
            with server.accept()[0] as connection:
                if not os.fork():
                    try:
                        run(connection, stand_in)
                    finally:
                        os._exit(0)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve(*sys.argv[2:])
    else:
        client(sys.argv[1], sys.argv[2:])
