"""`python -m bench [NAME ...]`. All of it takes about 75 minutes, mostly waiting for DIN."""

import sys

from bench import casio, copies, dumps, footprint, library, plans, roland, web

PARTS = [
    roland.backup,
    roland.small,
    roland.restore,
    roland.bank,
    plans.patch,
    plans.hearing,
    plans.log,
    dumps.rev2,
    dumps.detect,
    casio.pty,
    casio.jack,
    roland.crowd,
    footprint.idle,
    footprint.startup,
    footprint.serving,
    footprint.store,
    footprint.importing,
    library.library,
    copies.copies,
    web.web,
]


def main(names):
    known = {part.__name__: part for part in PARTS}
    if unknown := set(names) - set(known):
        sys.exit(f"There is no {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    row = "{:46} {:22} {:11} {:13} {}".format
    print(row("Work", "Measured", "Baseline", "Target", ""))
    for name in names or known:
        for *figure, met in known[name]():
            print(row(*figure, {True: "met", False: "MISSED", None: ""}[met]), flush=True)


main(sys.argv[1:])
