"""Runs roc-validator with no network: validate_crate.py ARCHIVE CONTEXT. See conventions.sh."""

import io
import json
import sys
import tempfile
import urllib.request
import zipfile
from pathlib import Path

import requests
import urllib3
from rocrate_validator import services

URL = "https://w3id.org/ro/crate/1.1/context"
METADATA, UNDEFINED = "ro-crate-metadata.json", "termOfNoContext"
archive, context = Path(sys.argv[1]), Path(sys.argv[2]).read_bytes()
unanswered = set()


def refuse(url):
    unanswered.add(url)
    raise requests.ConnectionError(url)


def answer(adapter, request, **_):
    if request.url != URL:
        refuse(request.url)
    body, headers = io.BytesIO(context), {"Content-Type": "application/ld+json"}
    raw = urllib3.HTTPResponse(body, headers, 200, preload_content=False, request_url=URL)
    return adapter.build_response(request, raw)


def validate(path):
    return services.validate(
        {"rocrate_uri": str(path), "profile_identifier": "workflow-ro-crate-1.0", "no_cache": True}
    )


def with_undefined_term(folder):
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(folder)
    metadata = json.loads((folder / METADATA).read_bytes())
    metadata["@graph"][0][UNDEFINED] = "a value"
    (folder / METADATA).write_text(json.dumps(metadata))
    return folder


about = json.loads(context)
if about["@id"] != URL or not about["version"].startswith("1.1."):
    sys.exit(f"{sys.argv[2]} is the context of RO-Crate {about['version']}, not of 1.1.")
requests.adapters.HTTPAdapter.send = answer
# The parser of JSON-LD tries urllib after requests has failed.
urllib.request.AbstractHTTPHandler.do_open = lambda _, __, request, **___: refuse(request.full_url)

result = validate(archive)
faults = [issue.message for issue in result.get_issues()]
# The validator passes an archive even if it could not run a check.
faults += [f"Skipped: {skip.check.name}: {skip.message}" for skip in result.skipped_check_details]
faults += [f"Not available offline: {url}" for url in sorted(unanswered)]
if faults or not result.passed():
    sys.exit("\n".join([*faults, f"{archive} is not shown to be valid."]))

with tempfile.TemporaryDirectory() as temporary:
    control = validate(with_undefined_term(Path(temporary)))
if control.passed() or not any(UNDEFINED in issue.message for issue in control.get_issues()):
    sys.exit("roc-validator does not notice an undefined term, so its verdict proves nothing.")
print(f"roc-validator ran {len(result.executed_checks)} checks, and refuses an undefined term.")
