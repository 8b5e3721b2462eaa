"""`python train.py model=lstm data=marea` is `harnet train model=lstm data=marea`."""

import sys

from harnet.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
