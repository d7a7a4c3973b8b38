"""`soccp list`: what can be chosen by name."""

import click


@click.command("list")
@click.argument("words", metavar="[WHAT]...", nargs=-1)
def command(words: tuple[str, ...]) -> None:
    """List what can be chosen by name, or the options of one name.

    WHAT may be a name, whose options are then shown. It may be a section, such as solvers, peers,
    merits, line-searches, smoothings, generators or configs. A plug-in file or a config adds its
    own parts.

    \b
    Example:
      soccp list lbfgs
    """
    from soccp_cli.experiments.catalogue import catalogue

    click.echo(catalogue(words))
