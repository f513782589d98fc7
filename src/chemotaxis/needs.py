"""Only a workflow that `chemotaxis init` wrote in an earlier release imports this."""

import sys

sys.exit(
    "Error: the workflow in this folder is that of an earlier release. Run `chemotaxis init "
    "--update .` and then the same command again. Your settings, results and training stay."
)
