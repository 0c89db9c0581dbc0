"""Parameters, addresses and raw messages: reading them, and the goals that write them."""
