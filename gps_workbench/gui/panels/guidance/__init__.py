"""The windows that explain and check annotations: the checker, the gauge and the material condition calculator."""
