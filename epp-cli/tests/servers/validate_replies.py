"""Runs every operation of a sandbox's gateway, and validates each request and each reply against its document."""

import functools
import json
import operator
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

Json = dict[str, Any]


class Gateway:
    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = url, token
        self.document = self.fetch("/openapi.json", None)[1]
        self.components = closed(self.document["components"])
        self.succeeded: set[str] = set()

    def fetch(self, path: str, body: object) -> tuple[int, Json]:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, {"Authorization": f"Bearer {self.token}"})
        try:
            with urllib.request.urlopen(request) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as failure:
            return failure.code, json.load(failure)

    def fault(self, described: Json, value: object) -> object:
        schema = {**described["content"]["application/json"]["schema"], "components": self.components}
        return best_match(Draft202012Validator(schema).iter_errors(value))

    def call(self, path: str, body: object = None) -> tuple[int, Json]:
        route = path.split("?")[0]
        (operation,) = self.document["paths"][route].values()
        fault = None if body is None else self.fault(operation["requestBody"], body)
        assert fault is None, f"the request to {path}: {fault}"
        status, reply = self.fetch(path, body)
        fault = self.fault(operation["responses"].get(str(status), operation["responses"]["default"]), reply)
        assert fault is None, f"the reply of {path}: {fault}"
        if status == 200 and reply.get("results"):
            self.succeeded.add(route.removeprefix("/v1/"))
        return status, reply

    def examples(self) -> dict[str, Json]:
        posts = {path: item["post"] for path, item in self.document["paths"].items() if "post" in item}
        bodies = {path: post["requestBody"]["content"]["application/json"] for path, post in posts.items()}
        return {path.removeprefix("/v1/"): body["example"] for path, body in bodies.items()}


def closed(components: Json) -> Json:
    """The document lets a later release add keys and types. Here one that it does not describe is a fault."""
    schemas: Json = json.loads(json.dumps(components["schemas"]))
    for name, schema in schemas.items():
        Draft202012Validator.check_schema(schema)
        if "properties" in schema and not name.endswith("Holder"):
            schema.setdefault("additionalProperties", False)
    return {"schemas": {**schemas, "OtherData": False}}


def run_steps(gateway: Gateway, steps: list[list[Any]]) -> None:
    """A step is a path, a body, and its status if not 200. The text `@data.id` stands for that key of the last result."""
    last: Json = {}
    for path, body, *expected in steps:
        if isinstance(body, dict):
            body = {key: look_up(last, value) for key, value in body.items()}
        status, reply = gateway.call(f"/v1/{path}", body)
        assert [status] == (expected or [200]), f"{path} {body}: {reply}"
        last = next(iter(reply.get("results", [])), {})


def look_up(result: Json, value: object) -> object:
    if isinstance(value, str) and value.startswith("@"):
        return functools.reduce(operator.getitem, value[1:].split("."), result)
    return value


def run_examples(gateway: Gateway, registries: list[str]) -> None:
    """Each example goes to each registry, and must be understood by one."""
    refused: dict[str, set[str]] = {}
    turn = {"create": 0, "delete": 2}
    for name, example in sorted(gateway.examples().items(), key=lambda it: turn.get(it[0].split("-")[0], 1)):
        paths = [f"/v1/{name}", *(f"/v1/{name}?registry={registry}" for registry in registries)]
        errors = [gateway.call(path, example)[1].get("error", {}) for path in paths]
        if {error.get("kind") for error in errors} - {"unsupported"} == {"invalid"}:
            refused[name] = {error["message"] for error in errors if error["kind"] == "invalid"}
    assert not refused, refused


def main(url: str, token: str, pair_url: str, *registries: str) -> None:
    """The first gateway has every profile, and the second has two accounts at each of two registries."""
    gateway, pair = Gateway(url, token), Gateway(pair_url, token)
    scenario = json.loads(Path(__file__).with_name("scenario.json").read_text())
    run_steps(gateway, scenario["one_account"])
    run_steps(pair, scenario["two_accounts"])
    run_examples(gateway, list(registries))
    assert pair.call("/v1/journal/changes")[1]["results"] and pair.call("/v1/journal/messages")[1]["results"]
    assert (gateway.call("/v1/journal/changes?limit=0")[0], gateway.call("/healthz")[0]) == (400, 200)

    unseen = set(gateway.examples()) - gateway.succeeded - pair.succeeded
    assert not unseen, f"add steps that give a result of {sorted(unseen)}"
    request = gateway.document["paths"]["/v1/renew"]["post"]["requestBody"]
    wrong: list[Json] = [{}, {"name": "a.com", "period": True}, {"name": "a.com", "years": 2}]
    assert all(gateway.fault(request, body) for body in wrong)


if __name__ == "__main__":
    main(*sys.argv[1:])
