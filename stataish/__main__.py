"""Entry point of ``python -m stataish``."""

import sys

from stataish.frontends.cli import main

sys.exit(main())
