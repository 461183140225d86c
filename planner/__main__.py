import os
import sys

from planner.packages import HOME

if __name__ == "__main__":
    # `python -m` puts the user's folder first, where a file of theirs could hide a package.
    if sys.path[0] == os.getcwd() and not HOME.samefile(sys.path[0]):
        del sys.path[0]

    from planner.cli.main import main

    main()
