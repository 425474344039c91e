"""The last step of reading: from named columns to estimates with their errors."""
