"""The `active-consensus` command."""

import gc
import os
import sys

from ..common.errors import InputError


def main() -> int:
    # The arrays are too small for BLAS threads to help, and batches use processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so searching them is time lost, at exit too.
    gc.disable()
    import click

    from .commands import cli

    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()

    try:
        return cli(prog_name="active-consensus", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return 130
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}.", file=sys.stderr)
    return 2
