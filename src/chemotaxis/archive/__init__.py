"""A run as one zip file that a stranger can check. docs/archive.md describes the format."""

FORMAT = "chemotaxis-run"
FORMAT_VERSION = 1
MANIFEST = "run.json"
CHECKSUMS = "SHA256SUMS"
SETTINGS = "config.yaml"
