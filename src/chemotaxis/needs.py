"""Only the workflow that `chemotaxis init` wrote in release 1.0 imports this."""

import sys

sys.exit(
    "Error: the workflow in this folder is that of chemotaxis 1.0. Run `chemotaxis init --update .`"
    " and then the same command again. Your settings, results and training stay."
)
