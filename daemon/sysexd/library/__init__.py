"""Every sound that was ever seen: collecting, finding, loading and exporting them."""
