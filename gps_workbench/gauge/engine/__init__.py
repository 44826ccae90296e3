"""Which placement is best?"""
