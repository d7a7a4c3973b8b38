"""The methods for contact problems: that of `auto`, and Gauss-Seidel alone."""
