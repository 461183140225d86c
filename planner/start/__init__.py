"""A new project, for the command line and the web page alike."""
