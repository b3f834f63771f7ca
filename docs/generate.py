"""Write the two pages of the manual that come from the code: `python3 run.py reference`."""

import argparse
import inspect
import pkgutil
import re
import textwrap
from importlib import import_module
from pathlib import Path

import core
from app.cli import make_parser

_NOTICE = "<!-- Written by `python3 run.py reference` from {}. Edit those instead. -->"


def pages():
    folder = Path(__file__).parent
    return {folder / "reference.md": library(), folder / "commands.md": commands()}


def library():
    modules = (import_module(f"core.{each.name}") for each in pkgutil.iter_modules(core.__path__))
    public = [module for module in modules if getattr(module, "__all__", ())]
    contents = [
        (_link(m.__name__), ", ".join(_link(f"{m.__name__}.{n}", n) for n in m.__all__))
        for m in public
    ]
    blocks = [
        "# Library reference",
        _NOTICE.format("the docstrings"),
        "This is every public call, with the text that its `help()` shows. "
        "[Command and library](library.md#the-library) has a guided start.",
        _table(("Package", "Has"), contents),
    ]
    for module in public:
        blocks += [f"## {module.__name__}", _prose(inspect.getdoc(module))]
        for name in module.__all__:
            blocks += [f"### {module.__name__}.{name}", *described(getattr(module, name))]
    return "\n\n".join(blocks) + "\n"


def described(call):
    """Its signature and its docstring, which is in NumPy's style, as blocks of Markdown."""
    opening, *parts = re.split(r"^(\w[\w ]*)\n-{4,}\n", inspect.getdoc(call), flags=re.MULTILINE)
    blocks = [] if inspect.isclass(call) else [_fenced(_signature(call))]
    blocks.append(_prose(opening))
    for title, text in zip(parts[::2], parts[1::2], strict=True):
        if title == "Examples":
            blocks.append(_fenced(text, "pycon"))
        elif title in ("Parameters", "Returns", "Raises"):
            entries = re.split(r"\n+(?=\S)", text.strip())
            blocks += [f"**{title}**", "\n".join(map(_entry, entries))]
        else:
            blocks += [f"**{title}**", _prose(text)]
    return blocks


def _signature(call):
    bare = [
        each.replace(annotation=each.empty) for each in inspect.signature(call).parameters.values()
    ]
    text = re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))
    return textwrap.fill(call.__name__ + text, 100, subsequent_indent="    ")


def _entry(text):
    head, _, body = text.partition("\n")
    name, _, kind = head.partition(" : ")
    title = f"`{name}` ({kind})" if kind else f"`{name}`"
    body = _prose(textwrap.dedent(body))
    joint = "\n\n" if body.startswith("```") else ": " if body else ""
    return "- " + textwrap.indent(title + joint + body, "  ").lstrip()


def _prose(text):
    """A paragraph that is laid out in columns, or indented, keeps its shape."""
    return "\n\n".join(
        _fenced(each) if "  " in each else " ".join(each.split("\n"))
        for each in text.strip("\n").split("\n\n")
    )


def _fenced(text, language="text"):
    return f"```{language}\n{textwrap.dedent(text).rstrip()}\n```"


def commands():
    (found,) = (each.choices for each in make_parser()._actions if each.choices)
    contents = [(_link(f"drawdown {name}"), _sentence(e.description)) for name, e in found.items()]
    blocks = [
        "# Command reference",
        _NOTICE.format("the flags' own descriptions"),
        "This is every command and flag, as `drawdown COMMAND --help` describes it. "
        "`drawdown --version` prints the version. [Command and library](library.md#the-command) "
        "explains the exit status, the environment variables and the JSON.",
        _table(("Command", "Purpose"), contents),
    ]
    shown = {}  # a group of flags that several commands share stands under the first
    for name, parser in found.items():
        positionals, options, *groups = parser._action_groups
        usage = " ".join(["drawdown", name, *map(_argument, positionals._group_actions)])
        blocks += [f"## drawdown {name}", f"`{usage}`: {parser.description}."]
        blocks += _flags([*positionals._group_actions, *options._group_actions])
        for group in groups:
            (table,) = _flags(group._group_actions)
            if (first := shown.setdefault(table, name)) == name:
                blocks += [f"{_sentence(group.title)[:-1]}:", table]
            else:
                where = _link(f"drawdown {first}")
                blocks.append(f"It also takes the flags of {where} on {group.title}.")
    return "\n\n".join(blocks) + "\n"


def _flags(actions):
    rows = [
        (f"`{_argument(each)}`", _sentence(_help(each) % vars(each)))
        for each in actions
        if not isinstance(each, argparse._HelpAction) and (each.option_strings or each.help)
    ]
    return [_table(("Argument", "Meaning"), rows)] if rows else []


def _help(action):
    """Without the default that some versions of Python add to a switch of two flags."""
    is_pair = isinstance(action, argparse.BooleanOptionalAction)
    return (action.help or "").removesuffix(" (default: %(default)s)" * is_pair)


def _argument(action):
    value = action.metavar or "|".join(action.choices or ()) or action.dest.upper()
    forms = {0: "", "?": f"[{value}]", "+": f"{value} ...", "*": f"[{value} ...]"}
    return f"{', '.join(action.option_strings)} {forms.get(action.nargs, value)}".strip()


def _sentence(text):
    return text and f"{text[0].upper()}{text[1:].rstrip('.')}."


def _link(heading, text=None):
    return f"[`{text or heading}`](#{heading.lower().replace('.', '').replace(' ', '-')})"


def _table(titles, rows):
    rows = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(e.replace("|", r"\|") for e in row) + " |" for row in rows)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
        print(f"Wrote {path}")
