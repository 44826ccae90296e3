"""Many scans of one model: verifying them side by side, and their statistics.

`running` leads the work. A `job` verifies one scan, in a `pool` of processes or on a `cluster`, and takes `notes` of
what it measures at fixed `stations`. Its record goes to the `journal`, on disk. `gathering` then reads the records into
`tallies`, from which `statistics` makes the `results` that `report` writes out.
"""
