"""paraconv self-test: does this installation give known values?"""

from __future__ import annotations

import argparse
from dataclasses import asdict

from .. import self_test
from ..options.common import add_json, print_json
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with progress_bar(args) as monitor:
        checks = self_test.run(monitor)
    passed = all(check.passed for check in checks)
    if args.json:
        print_json({"passed": passed, "checks": [{**asdict(each), "passed": each.passed} for each in checks]})
    else:
        print(*checks, self_test.summary(checks), sep="\n")
    return 0 if passed else 1
