"""The model files, in a folder for each maker, and the code that reads them."""
