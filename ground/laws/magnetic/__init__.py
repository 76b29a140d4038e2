"""What `hybrid-passive` and `magnetic-pd` share: the day that they are designed on, the search and the certificate."""
