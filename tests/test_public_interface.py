"""What was released keeps working, and all that is public is documented."""

import inspect
import re

import pytest
from public_interface import RELEASED, interface, parameters, public_objects

CALLABLES = {
    path: thing
    for path, member in public_objects()
    if inspect.isfunction(thing := getattr(member, "__func__", member))
    or (inspect.isclass(thing) and thing.__module__.startswith("epfd"))
}


def test_no_released_name_parameter_option_or_key_is_gone():
    assert sorted(set(RELEASED.read_text("utf-8").splitlines()) - interface()) == []


@pytest.mark.parametrize("path", CALLABLES)
def test_a_public_docstring_has_every_parameter_and_an_example(path):
    text = inspect.getdoc(thing := CALLABLES[path])
    headings = " ".join(re.findall(r"^\**(\w[\w, ]*?)(?: :.*)?$", text, re.MULTILINE))
    assert {each.name for each in parameters(thing)} <= set(re.findall(r"\w+", headings))
    assert inspect.isclass(thing) or re.search(r"^(Returns|Yields)\n---", text, re.MULTILINE)
    assert ">>> " in text
