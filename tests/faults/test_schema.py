"""Schemathesis sends valid and invalid requests to a real server that has rows of every kind."""

import os
import re
import warnings

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st
from schemathesis.checks import CHECKS, load_all_checks

from tests.stored.folders import FOLDERS, unpacked
from tests.support.live import Api

EXAMPLES = int(os.environ.get("EQUIPOISE_FUZZ_EXAMPLES", "4"))
WANTED = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)


def known_values(api, answers):
    ids = {}
    for route in answers:
        if found := re.fullmatch(r"([\w-]+)/([\da-f-]{36})/", route):
            ids.setdefault(found[1], []).append(found[2])
    # The manager must keep their own role and token.
    ids["members"] = [pk for pk in ids["members"] if answers[f"members/{pk}/"]["username"] != "admin"]
    ids["tokens"] = [api.post("tokens/", name="spare")["id"]]
    named = {"slug": ["walk"], "study": ["walk"], "site": ["north"], "group": ["control"], "scale": ["abc"]}
    named |= {
        "sites": [["north"]],
        "groups": [[]],
        "freeze": ["Paper"],
        "measures": [["momentum_range_frontal"]],
    }
    return ids, named | {name: ids[f"{name}s"] for name in ("participant", "visit", "trial")}


def fuzz(operation, mode, api, known):
    """The faults found. Most requests name rows that exist, or they would get no further than a 404."""
    faults, checks = {}, CHECKS.get_by_names(WANTED)

    @hypothesis.settings(max_examples=EXAMPLES, phases=[hypothesis.Phase.generate])
    @hypothesis.given(operation.as_strategy(mode), st.randoms(use_true_random=True))
    def send(case, random):
        for part in (case.path_parameters, case.query, case.body):
            for name in sorted(known.keys() & part.keys()) if isinstance(part, dict) else ():
                if random.random() < 0.9:
                    part[name] = random.choice(known[name])
        response = case.call(headers=api.session.headers)
        try:
            case.validate_response(response, checks=checks)
        except schemathesis.errors.FailureGroup as group:
            for failure in group.exceptions:
                faults[f"{operation.label}: {failure.title}"] = (
                    f"{failure.message[:300]} {case.query} {case.body!r:.300}"
                )

    try:
        send()
    except (hypothesis.errors.Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode == schemathesis.GenerationMode.NEGATIVE, operation.label
    return faults


@pytest.mark.long
def test_no_request_gets_a_500_or_an_answer_outside_the_schema(tmp_path):
    load_all_checks()
    installation, token, answers = unpacked(FOLDERS[-1], tmp_path)
    with installation.serving("--workers", "0"), warnings.catch_warnings(action="ignore"):
        api, faults = Api(installation.url, token), {}
        ids, named = known_values(api, answers)
        operations = [
            found.ok()
            for found in schemathesis.openapi.from_url(f"{api.url}/api/v1/schema/").get_all_operations()
        ]
        for operation in sorted(
            operations, key=lambda own: ["get", "patch", "post", "delete"].index(own.method)
        ):
            rows = operation.path.split("/")[3]
            for mode in schemathesis.GenerationMode:
                faults |= fuzz(operation, mode, api, named | ({"id": ids[rows]} if rows in ids else {}))
        assert api.get("studies/walk/")
    assert len(operations) > 100
    assert not faults, "\n".join(f"{name}: {text}" for name, text in faults.items())
