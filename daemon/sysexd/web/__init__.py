"""`sysexd web`: the studio's page. It is a client of the socket; the daemon never imports it."""
