"""`python server.py` is `moodgame serve`."""

import sys

from moodgame.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
