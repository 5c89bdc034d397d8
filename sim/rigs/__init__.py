"""The physical rigs. Each `build` fits out a `Rig` to suit a job, and tells it the hidden truth."""
