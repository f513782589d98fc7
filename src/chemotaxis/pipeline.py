"""Only a workflow that `chemotaxis init` wrote in release 1.2 imports this."""

from importlib import import_module

import_module("chemotaxis.needs")  # which tells how to update it
