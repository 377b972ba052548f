"""The requests that NFs send: finding peers, redirects, the SCP, and when to retry."""
