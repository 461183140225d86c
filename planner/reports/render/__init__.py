"""How any report is worded and shown. It knows no study."""
