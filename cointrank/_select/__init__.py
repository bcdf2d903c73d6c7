"""`select_rank`: diagnose the trends, then let the method that suits them decide."""
