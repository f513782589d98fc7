"""What an archive holds. docs/archive.md describes the format."""

from chemotaxis.settings.schema import Settings
from chemotaxis.targets import Target, paper_paths, with_ancestors

FORMAT = "chemotaxis-run"
FORMAT_VERSION = 1
MANIFEST = "run.json"
CHECKSUMS = "SHA256SUMS"
SETTINGS = "config.yaml"
CRATE = "ro-crate-metadata.json"
SOURCE = "src/chemotaxis"


def archived_targets(settings: Settings) -> dict[str, Target]:
    paths = [path for variant in (None, *settings.variants) for path in paper_paths(variant)]
    return with_ancestors(paths + ["figures/variants.pdf"] * bool(settings.variants), settings)
