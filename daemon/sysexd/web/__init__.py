"""`sysexd web`: the page for the studio. A client of the socket, which the daemon never imports."""
