from .export import write_batch as write_batch
from .running import run_batch as run_batch
from .table import BatchRow as BatchRow
from .table import BatchTable as BatchTable
