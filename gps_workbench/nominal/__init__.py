"""The CAD model as arrays: exact surfaces, their trims, partial zones and closest points."""
