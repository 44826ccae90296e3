"""Finding the pose of a scan on the model."""
