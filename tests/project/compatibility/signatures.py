# SPDX-License-Identifier: GPL-3.0-or-later
"""Signatures of Python and pybind11 callables in one form, such as "(frame, qam=4)"."""

import inspect
import re

from gnuradio import otfs


def parameters_in(text):
    """Splits a parameter list at the commas that are outside brackets and quotes."""
    parameters, depth = [""], 0
    for token in re.findall(r"'[^']*'|\"[^\"]*\"|.", text):
        depth += (token in "([{<") - (token in ")]}>")
        if token == "," and depth == 0:
            parameters.append("")
        else:
            parameters[-1] += token
    return [parameter.strip() for parameter in parameters if parameter.strip()]


def without_type(parameter):
    declaration, equals, default = parameter.partition(" = ")
    return declaration.partition(":")[0] + equals.strip() + default


def signatures_of(function):
    """Returns one signature for each overload, without `self` and without types."""
    if inspect.isfunction(function):
        signature = inspect.signature(function)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        overloads = [parameters_in(str(inspect.Signature(bare))[1:-1])]
    else:
        # pybind11 states its signatures only in the docstring.
        lists = re.findall(rf"^(?:\d+\. )?{function.__name__}\((.*)\) -> ",
                           function.__doc__ or "", re.M)
        overloads = [list(map(without_type, parameters_in(text))) for text in lists]
    return ["(" + ", ".join(p for p in overload if p != "self") + ")" for overload in overloads]


def same_default(old, new):
    """Compares values, since the two kinds of signature spell 14 and 14.0 differently."""
    def value_of(text):
        value = eval(text, dict(vars(otfs)))
        return list(value) if isinstance(value, tuple) else value

    try:
        return old == new or value_of(old) == value_of(new)
    except (SyntaxError, NameError, TypeError):
        return False


def parse(signature):
    """Returns the positional names in order, and the default of each name ("" for none)."""
    positional, defaults, keywords_only = [], {}, False
    for parameter in parameters_in(signature[1:-1]):
        name, _, default = parameter.partition("=")
        keywords_only |= name.startswith("*")
        if name.isidentifier():
            defaults[name] = default
            positional += [] if keywords_only else [name]
    return positional, defaults


def accepts_calls_to(new, old):
    """Whether every call that fits `old` also fits `new`, and means the same there."""
    (old_order, old_defaults), (new_order, new_defaults) = parse(old), parse(new)
    if new_order[: len(old_order)] != old_order or not old_defaults.keys() <= new_defaults.keys():
        return False
    if "/" in parameters_in(new[1:-1]) and "/" not in parameters_in(old[1:-1]):
        return False
    return (all(same_default(text, new_defaults[name])
                for name, text in old_defaults.items() if text)
            and all(text for name, text in new_defaults.items() if name not in old_defaults))
