"""Records that today's code computes the bits of the revisions in revisions.toml.

It does so only if the known answers hold, also those of long runs. docs/development.md says when
to use it: ./run python tools/record_revision.py
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from chemotaxis.io.sources import PACKAGE
from chemotaxis.store.revisions import TABLE, digest_of, recorded_code

TESTS = Path(__file__).parent.parent / "tests"
PROOFS = (
    "model/test_c_core.py",
    "model/test_compiled_parts.py",
    "model/test_corners.py",
    "model/test_actions_and_tasks.py::test_they_give_the_known_answer_on_any_number_of_cores",
    "model/test_vector_math.py",
    "stages/test_long_answers.py",
    "stages/test_optimising.py",
    "workflow/test_upgrades.py",
)

# The tests of upgrades look for stored training under today's revision, so that is written first.
path = PACKAGE / TABLE
before = text = path.read_text(encoding="utf-8")
for name, code in recorded_code().items():
    text = re.sub(rf'(?m)^("?{name}"? = .*digest = )"\w*"', rf'\1"{digest_of(code)}"', text)
command, is_proved = (
    [sys.executable, "-m", "pytest", "-q", "-m", "", *(f"{TESTS / p}" for p in PROOFS)],
    False,
)
try:
    path.write_text(text, encoding="utf-8")
    is_proved = not subprocess.run(command, env=os.environ | {"CI": "true"}).returncode  # skip none
finally:
    path.write_text(text if is_proved else before, encoding="utf-8")
if not is_proved:
    sys.exit("The bits have changed, so nothing was recorded.")
print(f"The bits are the same. {TABLE} now has today's digests.")
