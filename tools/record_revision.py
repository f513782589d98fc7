"""Records that today's code computes the bits of the revision in revisions.toml.

It does so only if the known answers hold, and stored training keeps its bits. docs/development.md
says when to use it: ./run python tools/record_revision.py
"""

import re
import subprocess
import sys
from pathlib import Path

from chemotaxis.io.sources import PACKAGE
from chemotaxis.store.revisions import TABLE, digest_of_training

TESTS = Path(__file__).parent.parent / "tests"
PROOFS = "known_answer or known_successes or has_todays_bits or training_afresh"

# The tests of upgrades look for stored training under today's revision, so that is written first.
path = PACKAGE / TABLE
before = path.read_text(encoding="utf-8")
text = re.sub(r'(?m)^digest = ".*"', f'digest = "{digest_of_training()}"', before)
command, is_proved = [sys.executable, "-m", "pytest", "-q", "-k", PROOFS, str(TESTS)], False
try:
    path.write_text(text, encoding="utf-8")
    is_proved = not subprocess.run(command).returncode
finally:
    path.write_text(text if is_proved else before, encoding="utf-8")
if not is_proved:
    sys.exit("The bits have changed, so nothing was recorded.")
print(f"The bits are the same. {TABLE} now has today's digest.")
