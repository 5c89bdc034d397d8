"""The bench as a service, under bluesky-queueserver.

`flowrig serve` is the `supervisor`: it serves the page, issues the certificates, and starts the `keeper`. That runs
Valkey and the queue server, whose `worker` is the one process that talks to instruments and writes journals.
"""
