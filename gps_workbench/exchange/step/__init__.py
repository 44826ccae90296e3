"""STEP AP242: the exchange file, and the product and manufacturing information (PMI) in it."""
