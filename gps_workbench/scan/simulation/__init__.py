"""Making a scan of a part that has chosen defects."""
