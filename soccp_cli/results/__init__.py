"""The format of a results folder, and the layouts stored in it. It imports no method."""
