"""The JSON Schemas of problems and results."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, cast

import pydantic

from mbap_plugin.core.documents import VERSION
from mbap_plugin.core.errors import InputError
from mbap_plugin.hooks.domains import import_domains
from mbap_plugin.hooks.problem import Problem, problem_kinds
from mbap_plugin.hooks.result import Result

_ROWS = {"type": ["array", "null"], "items": {"type": "object"}}


def json_schema(what: str) -> dict[str, Any]:
    """The schema of a "problem" or a "result", of any built-in kind."""
    import_domains()
    if what == "problem":
        choices = [_problem(kind) for kind in _ours(problem_kinds().values())]
    elif what == "result":
        choices = [_result(kind) for kind in (*_ours(Result.__subclasses__()), Result)]
    else:
        raise InputError(f'there is a schema for "problem" and for "result", not for "{what}"')
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"mbap-plugin {what}, version {VERSION}",
        "oneOf": choices,
    }


def _ours(classes: Iterable[Any]) -> list[Any]:
    own = [each for each in classes if each.__module__.startswith("mbap_plugin.")]
    return sorted(own, key=lambda each: each.__name__)


def _problem(kind: type[Problem]) -> dict[str, Any]:
    schema = kind.model_json_schema()
    return schema | {"required": ["kind", *schema["required"]]}


def _result(kind: type[Result]) -> dict[str, Any]:
    own = {
        each.name: pydantic.TypeAdapter(cast(Any, each.type)).json_schema()
        for each in fields(kind)
        if each.name not in ("tables", "inputs")
    }
    properties = {"version": {"const": VERSION}, "kind": {"const": kind.kind}} | own
    properties |= {"assignments": _ROWS, "loads": _ROWS}
    properties["columns"] = {"type": "object", "additionalProperties": {"type": "array"}}
    return {
        "title": kind.__name__,
        "type": "object",
        "properties": properties,
        "required": [name for name in properties if name not in kind.ADDED],
        "additionalProperties": _ROWS,
    }
