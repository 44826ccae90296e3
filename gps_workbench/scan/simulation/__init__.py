"""Making a scan of a part that has chosen defects.

`simulate` spreads points over the part and gives them their defects and their noise. `viewpoints` keeps those that an
optical scanner would see, for which `shadows` finds the ones that the part itself hides.
"""
