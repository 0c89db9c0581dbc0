"""Casio's two dialects. Their action codes collide, so they share no frame code.

`ctk` is the CTK-4200's dialect (model ID 16 01) and `ctx` the CT-X's (19 01).
"""
