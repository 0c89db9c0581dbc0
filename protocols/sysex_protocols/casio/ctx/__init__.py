"""The dialect of the CT-X3000 and CT-X5000."""
