"""Add cluster tags to an SDF, and change nothing else in it.

usage: annotate_sdf.py IN OUT [options of `chemclassix cluster`]
"""

import sys

from chemclassix.cli.main import main

if __name__ == "__main__":
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
    elif len(sys.argv) < 3 or any(path.startswith("--") for path in sys.argv[1:3]):
        sys.exit(__doc__)
    else:
        main(["cluster", sys.argv[1], "-o", sys.argv[2], "--output-format", "sdf", *sys.argv[3:]])
