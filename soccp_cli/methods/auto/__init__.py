"""The default solver, a file to each phase. Start with auto.py."""
