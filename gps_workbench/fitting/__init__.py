"""Fits, deviation torsors and functional play: measurements that no frame asks for."""
