"""What enters and leaves as a file: annotations, results and reports."""
