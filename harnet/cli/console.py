"""What reaches the terminal: harnet's own messages, and none of the libraries' chatter."""

import logging
import sys
import warnings

FAILED = 1
BAD_INPUT = 2


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(("Note: " if record.levelno >= logging.WARNING else "") + record.getMessage(), file=sys.stderr)


def set_up() -> None:
    log = logging.getLogger("harnet")
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)
    if not sys.warnoptions:
        warnings.filterwarnings("ignore", module=r"(lightning|torchmetrics|seglearn|hydra|wandb)(\.|$)")


def complain(error: Exception) -> None:
    print(f"harnet: {error}", file=sys.stderr)
