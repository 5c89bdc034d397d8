"""The command line, the campaign runner, the shell and the queue."""
