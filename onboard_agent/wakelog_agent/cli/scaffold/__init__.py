"""`wakelog new-plugin`: a working plugin package to start from."""
