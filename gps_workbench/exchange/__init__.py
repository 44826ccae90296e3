"""What enters and leaves as a file: annotations, stack-ups, STEP and QIF."""
