"""Smoothing and semismooth Newton methods."""
