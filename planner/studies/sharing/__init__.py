"""The steps of the shared-storage study."""
