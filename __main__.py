"""`python -m flowrig`, for where the scripts folder is not on the PATH."""

from .service.cli import main

main()
