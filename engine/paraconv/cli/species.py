import argparse


def register(parser: argparse.ArgumentParser) -> None:
    pass
