"""Where is the real axis, centre or median surface?"""
