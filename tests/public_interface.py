"""Listing all that a user's program may rely on.

`python tests/public_interface.py` adds today's interface to released_interface.txt. Nothing is ever
taken out of that file.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

from pydantic import BaseModel

import epfd
from epfd.cli.main import app

RELEASED = Path(__file__).with_name("released_interface.txt")
MODULES = ["", ".patterns", ".plots"]
MODULES += [f".itu.{name}" for name in ("ra769", "rr", "ra1513", "gso", "ra611", "ra517", "m829")]
NOT_MADE_BY_USERS = {epfd.Result, epfd.SweepResult}


def public_objects():
    """Each name in an `__all__`, and each member of the classes among them."""
    for module in (importlib.import_module(f"epfd{name}") for name in MODULES):
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            yield path, thing
            if inspect.isclass(thing):
                own = [each for each in thing.__mro__ if each.__module__.startswith("epfd")]
                members = {key: value for each in own[::-1] for key, value in vars(each).items()}
                if dataclasses.is_dataclass(thing):
                    members |= dict.fromkeys(field.name for field in dataclasses.fields(thing))
                yield from ((f"{path}.{k}", v) for k, v in members.items() if k[0] != "_")


def parameters(thing):
    thing = getattr(thing, "__func__", thing)
    is_class = inspect.isclass(thing) and not issubclass(thing, Exception)
    if not (inspect.isfunction(thing) or (is_class and thing not in NOT_MADE_BY_USERS)):
        return []
    found = inspect.signature(thing).parameters.values()
    return [each for each in found if each.name not in ("self", "cls")]


def python_lines():
    for path, thing in public_objects():
        yield path
        for place, each in enumerate(parameters(thing)):
            yield f"{path}({each.name})"
            if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
                yield f"{path}({each.name}) is argument {place + 1}"
            if each.default is not each.empty:
                yield f"{path}({each.name}={each.default!r})"


def command_lines(command=app, path="epfd"):
    yield path
    for name in command:
        if not name.startswith("-"):
            yield from command_lines(command[name], f"{path} {name}")
    if command.default_command:
        for argument in command.assemble_argument_collection():
            yield from (f"{path} {name}" for name in argument.names)


def key_lines(model, path="key "):
    for name, info in model.model_fields.items():
        yield f"{path}{name}"
        for inner in _models(info.annotation):
            tags = [inner.model_fields.get(tag) for tag in ("model", "name")]
            kinds = [k for t in tags if t for k in getattr(t.annotation, "__args__", ())]
            kind = "".join(f"[{each}]" for each in kinds if isinstance(each, str))
            yield from key_lines(inner, f"{path}{name}{kind}.")


def _models(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in getattr(annotation, "__args__", ()):
        yield from _models(argument)


def interface():
    from samples import build

    return {*python_lines(), *command_lines(), *key_lines(type(build().settings))}


if __name__ == "__main__":
    earlier = set(RELEASED.read_text("utf-8").splitlines()) if RELEASED.exists() else set()
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(earlier | interface())), "utf-8")
