"""Is a local size between its limits?"""
