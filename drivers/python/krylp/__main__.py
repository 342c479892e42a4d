"""The krylp command, which the wheel carries beside the module."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).with_name("krylp"), ["krylp", *sys.argv[1:]])


if __name__ == "__main__":
    main()
