"""One entry for each command: a file, or a folder whose door is report.py."""
