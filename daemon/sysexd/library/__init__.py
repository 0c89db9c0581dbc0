"""Every sound that was ever seen: collecting, searching and exporting them."""
