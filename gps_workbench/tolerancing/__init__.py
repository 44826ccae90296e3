"""What the annotations allow of every conforming part: transfers of zones, and stack-ups."""
