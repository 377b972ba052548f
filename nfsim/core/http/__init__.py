"""HTTP/2 and HTTP/1.1, as a server and as a client, behind one Request and one Response."""
