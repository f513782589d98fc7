"""Runs roc-validator with no network. The JSON-LD context is the newer one that rocrate ships."""

import io
import sys
from pathlib import Path

import requests
import urllib3
from rocrate_validator import services

# Version 1.1, which the archive names, has the terms of Bioschemas one level higher.
CONTEXT = Path(sys.argv[2]).read_bytes().replace(b"bioschemas.org/terms/", b"bioschemas.org/")


def answer(adapter, request, **_):
    if not request.url.endswith("/context"):
        raise requests.ConnectionError(request.url)
    body, headers = (
        io.BytesIO(CONTEXT),
        {"Content-Type": "application/ld+json"},
    )
    raw = urllib3.HTTPResponse(body, headers, 200, preload_content=False, request_url=request.url)
    return adapter.build_response(request, raw)


requests.adapters.HTTPAdapter.send = answer
result = services.validate(
    {"rocrate_uri": sys.argv[1], "profile_identifier": "workflow-ro-crate-1.0", "no_cache": True}
)
for issue in result.get_issues():
    print(issue.message)
print(f"roc-validator ran {len(result.executed_checks)} checks.")
sys.exit(not result.passed())
