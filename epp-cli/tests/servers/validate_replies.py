"""Runs every operation of a sandbox's gateway, and validates each request and each reply against its document."""

import json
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
    for path, body, *expected in steps:
        status, reply = gateway.call(f"/v1/{path}", body)
        assert [status] == (expected or [200]), f"{path} {body}: {reply}"


def run_examples(gateway: Gateway, registries: list[str]) -> None:
    """Each example goes to each registry, and must be understood by one."""
    turn = {"create": 0, "delete": 2}
    for name, example in sorted(gateway.examples().items(), key=lambda it: turn.get(it[0].split("-")[0], 1)):
        paths = [f"/v1/{name}", *(f"/v1/{name}?registry={registry}" for registry in registries)]
        errors = [gateway.call(path, example)[1].get("error", {}) for path in paths]
        assert any(error.get("kind") not in ("invalid", "unsupported") for error in errors), f"{name}: {errors}"


def main(url: str, token: str, *registries: str) -> None:
    gateway = Gateway(url, token)
    scenario = json.loads(Path(__file__).with_name("scenario.json").read_text())
    run_steps(gateway, scenario["steps"])
    run_examples(gateway, list(registries))
    for path in ("/v1/journal/changes?limit=1000", "/v1/journal/messages", "/v1/journal/changes?limit=0", "/healthz"):
        gateway.call(path)

    unseen = set(gateway.examples()) - gateway.succeeded
    assert unseen == set(scenario["never_succeed"]), f"no result was seen of {sorted(unseen)}"
    request = gateway.document["paths"]["/v1/renew"]["post"]["requestBody"]
    wrong: list[Json] = [{}, {"name": "a.com", "period": True}, {"name": "a.com", "years": 2}]
    assert all(gateway.fault(request, body) for body in wrong)


if __name__ == "__main__":
    main(*sys.argv[1:])
