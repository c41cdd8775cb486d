"""`python -m seobnrv5t_fd` is the command line."""

from ._apps.cli import main

raise SystemExit(main())
