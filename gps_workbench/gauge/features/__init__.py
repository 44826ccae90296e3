"""Which surfaces are meant, and are their points enough?"""
