"""Scans, which are the measured points of real parts.

A scan (`cloud`) is read from a file (`readers`) or simulated (`simulation`). It is laid on the model (`alignment`), and
its points are then sorted by surface (`assignment`), all as the user's `settings` say. Points that count on no surface
are reported with their cause (`left_out`). Judging the points is the job of the package `gauge`.
"""
