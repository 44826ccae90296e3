"""The measured points of one surface: what each stands for, and how they are cleaned.

`patch` holds the points. `weights`, `coverage` and `noise` describe them, and `strips` divides them into sections.
`filters` and `ball_filter` are the filters that a user may state. `denoising` takes their place if none is stated, and
`noise_effects` says what noise does to a result.
"""
