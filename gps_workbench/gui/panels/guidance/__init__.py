"""The windows that explain and check annotations."""
