"""Many series: the scan of pairs, and panels."""
