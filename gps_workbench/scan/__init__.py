"""Point clouds: reading them, aligning them with the model and assigning their points to surfaces."""
