"""The merit functions of J.-S. Chen, "On merit functions for the second-order cone complementarity
problem". x₊ is the projection on the cone, x₋ = x − x₊, and squares and roots are Jordan ones.
"""
