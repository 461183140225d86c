"""Results as terminal text, HTML, figures and files."""
