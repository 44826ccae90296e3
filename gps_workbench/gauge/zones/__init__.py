"""Does a feature fit its zone?"""
