"""What annotations mean and whether they make sense, before any part is measured.

`checker` finds mistakes, `plain_words` reads a frame out, and `gauge_shapes` draws its gauge. All three ask the
evaluator itself, through `perfect`, so they agree with a real verification. `offers` and `flags` tell the frame panel
what suits the selected faces.
"""
