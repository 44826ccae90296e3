"""The panels of studies, which work out worst cases from the tolerances alone: transfers and stack-ups."""
