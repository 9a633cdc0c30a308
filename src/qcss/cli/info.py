"""Show the version, the vector path and the number of threads."""

from __future__ import annotations

from qcss._info import build_info
from qcss.cli import arguments, messages
from qcss.cli.arguments import Options, Parser

EXAMPLE = "qcss info --json"


def add_arguments(parser: Parser) -> None:
    arguments.add_json(parser)


def run(options: Options) -> int:
    facts = build_info()
    if options.json:
        print(messages.as_json(facts))
    else:
        for name, value in facts.items():
            print(f"{name:<12} {value}")
    return 0
