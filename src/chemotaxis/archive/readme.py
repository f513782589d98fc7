"""The page that tells a stranger how to check an archive, and how to rerun it."""

import re
import shlex

from chemotaxis.store.attributes import PAPER

_OF_A_RUN = f"""\
# A run of `chemotaxis`

This reproduces "Run-and-Tumble Particles Learning Chemotaxis" ({PAPER}).
It is an RO-Crate with the source as it was run, the effective settings (`config.yaml`), the
results (NetCDF), the figures, and a verdict on each of the paper's claims (`results/claims.md`).
The agents' own training states are left out.

## Check it

    sha256sum --check SHA256SUMS    # in this folder
    chemotaxis verify run.zip       # also replays a part; --all replays everything

`verify` comes with any installed copy of the package, and runs none of the archive's code.
So it replays what used a class of the author's own only if you add `--run-code`.

## Rerun it

These do run the archive's code. They need Python 3.11 or newer and a C compiler.

    sh run snakemake --cores 2      # redraws the figures and claims, with no training
    rm -r results figures && sh run snakemake --cores 2    # recomputes everything
"""
_OF_A_STUDY = """\
# The study {name}

This is one study that was made with `chemotaxis`, a reproduction of "Run-and-Tumble Particles
Learning Chemotaxis" ({paper}). It is an RO-Crate with the source as it was
run, the effective settings, and the results (NetCDF) that the study rests on. The study's scripts,
figure and numbers are in studies/{name}/. The agents' own training states are left out.

## Check it

    sha256sum --check SHA256SUMS    # in this folder
    chemotaxis verify .             # also replays a part; --all replays all training
    chemotaxis verify . --run-code  # also recomputes the study's numbers from the results

`verify` comes with any installed copy of the package. It runs the archive's code only with
`--run-code`, so read that code first.

## Rerun it

These do run the archive's code. They need Python 3.11 or newer and a C compiler. The first
redraws the figure and the numbers with no training, and the second recomputes everything.

    sh run snakemake --cores 2 {numbers}
    rm -r results && sh run snakemake --cores 2 {numbers}
"""


def readme(study: str | None) -> str:
    if not study:
        return _OF_A_RUN
    as_text = re.sub(r"[`*_<>\[\]&#~$!]", r"\\\g<0>", study)  # and not as Markdown
    return _OF_A_STUDY.format(
        name=as_text, paper=PAPER, numbers=shlex.quote(f"studies/{study}/numbers.csv")
    )
