"""Holds docs/reference.md to the public names, and to their real signatures."""

import ast
import inspect
import re
from operator import attrgetter
from pathlib import Path

import pydantic
import pytest

import mbap_plugin as mbap

PAGE = (Path(__file__).parent.parent / "docs" / "reference.md").read_text(encoding="utf-8")
ROWS = dict(re.findall(r"^\| `([\w.]+)(\(.*?\))?` \|", PAGE, re.MULTILINE))


def test_every_public_name_has_a_row_and_every_function_a_signature():
    public = [*mbap.__all__, *(f"instances.{name}" for name in mbap.instances.__all__)]
    assert [name for name in public if name not in ROWS] == []
    functions = [name for name in ROWS if inspect.isroutine(attrgetter(name)(mbap))]
    assert [name for name in functions if not ROWS[name]] == []


def real_parameters(name):
    call = attrgetter(name)(mbap)
    if inspect.isclass(call) and issubclass(call, pydantic.BaseModel):
        keyword = inspect.Parameter.KEYWORD_ONLY
        return {field: inspect.Parameter(field, keyword) for field in call.model_fields}
    return {
        each.name: each
        for each in inspect.signature(call).parameters.values()
        if each.name != "self" and each.kind != each.VAR_KEYWORD
    }


@pytest.mark.parametrize("name", [name for name in ROWS if ROWS[name]])
def test_a_signature_shows_the_real_parameters(name):
    """`**` stands for the parameters that are left out, and `...` for a default."""
    shown = ast.parse(f"def call{ROWS[name]}: pass").body[0].args
    real = real_parameters(name)
    positional = [each.arg for each in shown.args]
    keywords = [each.arg for each in shown.kwonlyargs]
    by_position = [each.name for each in real.values() if each.kind != each.KEYWORD_ONLY]

    assert positional == by_position[: len(positional)]
    assert set(keywords) <= real.keys() - set(by_position)
    starred = [shown.vararg.arg] if shown.vararg else []
    assert shown.kwarg or {*positional, *starred, *keywords} == real.keys()

    defaults = [*[None] * (len(positional) - len(shown.defaults)), *shown.defaults]
    for each, default in zip(positional + keywords, defaults + shown.kw_defaults, strict=True):
        value = inspect.Parameter.empty if default is None else ast.literal_eval(default)
        assert value is ... or value == real[each].default, each
