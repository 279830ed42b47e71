"""Writing an alignment."""

from ..files import PathLike, replacing
from .names import tidy
from .types import Alignment

_LINE = 60


def write_fasta(alignment: Alignment, path: PathLike) -> None:
    """Write aligned FASTA in UTF-8."""
    with replacing(path) as stream:
        for name, row in zip(alignment.names, alignment.bases, strict=True):
            bases = row.tobytes()
            stream.write(f">{tidy(name)}\n".encode())
            stream.writelines(bases[start : start + _LINE] + b"\n" for start in range(0, len(bases), _LINE))
