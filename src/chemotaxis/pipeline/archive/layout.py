"""What an archive holds. docs/archive.md describes the format."""

FORMAT = "chemotaxis-run"
FORMAT_VERSION = 1
CHECKSUMS = "SHA256SUMS"
SETTINGS = "config.yaml"
CRATE = "ro-crate-metadata.json"
