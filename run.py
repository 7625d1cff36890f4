"""Run the experiment pipeline: `python run.py method=sr_adaptive data=automobile`."""

import sys

from srcp.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
