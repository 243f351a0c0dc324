"""Describe what outside programs can rely on, as the lines that tests/released/ holds."""

import argparse
import inspect
import json
import pkgutil
import re
import typing
from functools import cached_property

from pydantic import BaseModel


def _classes_in(annotation):
    """The classes of nraa that an annotation names, as in `dict[str, Answer | None]`."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("nraa."):
        return [annotation]
    return [found for argument in typing.get_args(annotation) for found in _classes_in(argument)]


def _hints(value):
    try:
        return typing.get_type_hints(value)
    except NameError:  # it names a class that is imported only for type checking
        return {}


def _parameters(function):
    """As they are written, without annotations. A default that is no plain value is shown as `...`."""
    plain = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if default is not parameter.empty and not isinstance(default, str | int | float | tuple | None):
            default = ...
        if parameter.name != "self":
            plain.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def _describe_class(name, owner, depth):
    attributes = {}
    for base in (base for base in owner.__mro__ if base.__module__.startswith("nraa.")):
        for targets in re.findall(r"(?m)^ +((?:self\.\w+(?:, )?)+)(?::.*)? = ", inspect.getsource(base)):
            attributes |= dict.fromkeys(re.findall(r"self\.(\w+)", targets))
        attributes |= vars(base)
    fields = _hints(owner)
    for member in sorted(member for member in {*attributes, *fields} if not member.startswith("_")):
        value = attributes.get(member)
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            yield from describe(f"{name}.{member}", getattr(owner, member), depth)
            continue
        yield f"{name}.{member}"
        annotation = fields.get(member)
        if isinstance(value, property | cached_property):
            annotation = _hints(getattr(value, "fget", None) or value.func).get("return")
        yield from _describe_results(f"{name}.{member}", annotation, depth)


def _describe_results(name, annotation, depth):
    if depth:
        for result in _classes_in(annotation):
            if not issubclass(result, BaseModel):  # the settings have a list of their own
                yield from _describe_class(name, result, depth - 1)


def describe(name, value, depth=1):
    """Yield a line for a function, constant or class, and for each public member of the class.

    To `depth`, the members of what they return follow, as in `nraa.analysis.surpluses().exact`.
    """
    if inspect.isclass(value):
        yield name + _parameters(value)
        yield from _describe_class(name, value, depth)
    elif inspect.isroutine(value):
        yield name + _parameters(value)
        yield from _describe_results(f"{name}()", _hints(value).get("return"), depth)
    else:
        yield name


def describe_name(name):
    """The lines of a dotted name, imported as `from module import member` would."""
    module, _, member = name.rpartition(".")
    return list(describe(name, pkgutil.resolve_name(f"{module}:{member}")))


def describe_commands(parser):
    """Yield a line for each flag and positional argument with its default, and for each of its choices."""
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    for command, subparser in commands.choices.items():
        positionals = [action for action in subparser._actions if not action.option_strings]
        for action in subparser._actions:
            for name in action.option_strings or [f"{positionals.index(action) + 1}:{action.metavar}"]:
                if action.default != argparse.SUPPRESS:
                    yield f"{command} {name} " + ("is required" if action.required else f"= {action.default}")
                    yield from (f"{command} {name} may be {choice}" for choice in action.choices or ())


def _choices_in(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for argument in typing.get_args(annotation) for choice in _choices_in(argument)]


def describe_settings(model, prefix=""):
    """Yield a line for each setting with its default, and for each of its choices. Nested settings follow a dot."""
    for name, field in model.model_fields.items():
        setting = prefix + (field.alias or name)
        if nested := [found for found in _classes_in(field.annotation) if issubclass(found, BaseModel)]:
            for inner in nested:
                yield from describe_settings(inner, f"{setting}.")
        elif field.is_required():
            yield f"{setting} is required"
        else:
            yield f"{setting} = {json.dumps(field.get_default(call_default_factory=True))}"
        yield from (f"{setting} may be {choice}" for choice in _choices_in(field.annotation))
