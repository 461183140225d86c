"""The one reader of users' data files."""
