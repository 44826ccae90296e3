"""What an annotation says, as plain data. This package needs the standard library only.

A tolerance frame is described in `frame` and `modifiers`, and `notation` reads one from text. `annotations` gathers
all that is written on one part. `rules` refuses what can be written but cannot be evaluated.
"""
