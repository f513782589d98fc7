"""A digest of the compiled sources. The build runs this file and embeds what it prints."""

import hashlib
from pathlib import Path


def source_digest(folder: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.iterdir()):
        if path.suffix in (".c", ".h", ".pyx") and not path.name.startswith("."):
            digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


if __name__ == "__main__":
    print(f'#define SOURCE_DIGEST "{source_digest()}"')
