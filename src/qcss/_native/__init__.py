"""The compiled kernels. Python validates and normalises their arguments; they only loop."""
