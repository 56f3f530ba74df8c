"""Print `docs/commands.md`, the command reference, from each command's `--help`."""

from collections.abc import Iterator

import click

from mhtopt.cli import main

INTRODUCTION = """\
# Commands

`make reference` generates this page from `--help`.

Data goes to stdout, and everything else to stderr. The exit status is 0 when the work is done,
whatever was rejected; 2 for bad usage, a bad spec or bad input; 130 after Ctrl-C; and 1 for any
other failure. `python -m mhtopt` is the same as `mhtopt`.

| variable | effect |
|---|---|
| `MHTOPT_SPEC` | The spec to use when none is named |
| `MHTOPT_CACHE_DIR` | The cache's folder |
| `NO_COLOR` | No colour or bold in tables |

For shell completion, add one of these to your shell's start-up file:

```sh
eval "$(_MHTOPT_COMPLETE=bash_source mhtopt)"   # bash
eval "$(_MHTOPT_COMPLETE=zsh_source mhtopt)"    # zsh
_MHTOPT_COMPLETE=fish_source mhtopt | source    # fish
```
"""


def sections(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=80, **command.context_settings)
    yield f"\n## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            yield from sections(command.get_command(context, child), child, context)


if __name__ == "__main__":
    print(INTRODUCTION + "".join(sections(main, "mhtopt", None)), end="")
