"""Dated copies of the store and the config on other disks, and starting again from them."""
