"""The one whole-life appraisal, for a batch of designs."""
