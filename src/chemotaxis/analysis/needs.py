"""The rules of release 1.1 import this first, and are told to update as those of 1.0 are."""

from importlib import import_module

import_module("chemotaxis.needs")
