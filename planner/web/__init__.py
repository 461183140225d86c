"""The local web page: a form over a case, and the studies' own reports."""
