"""One module for each command, named after it. Its function `run` is the command.

typer makes the command's help from the docstring and the parameters of `run`.
"""
